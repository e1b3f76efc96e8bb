/* The CPU status array (Blake 2011, 3.2.2.1): what each hart runs, for the managers that predict in
 * software. Nothing orders its readers and writers, and a thread that loses its hart leaves its
 * entry behind, so it is only ever a hint. */
#ifndef RVTM_STATUS_H
#define RVTM_STATUS_H

#include "managers.h"

extern struct TM_OWN_LINES tm_status_ {
    volatile tm_name running[MOST_HARTS];
} tm_status_;

/* The first entry whose confidence is at least `least`, or null. `name` gets what it
 * held. A row of confidences has a byte for each record or, if `by_site`, for each site. */
static inline volatile tm_name *status_scan(const unsigned char *row, int by_site,
                                                  unsigned long least, tm_name *name)
{
    volatile tm_name *entry = tm_status_.running, *own = entry + xtm_query(XTM_QUERY_HART);
    /* Harts would otherwise wait for what each other's last threads have left. */
    if (*own)
        *own = 0;
    for (volatile tm_name *end = entry + xtm_query(XTM_QUERY_HARTS); entry < end; entry++) {
        tm_name other = *entry;
        if (other && row[by_site ? TM_SITE(other) : TM_RECORD(other)] >= least) {
            *name = other;
            return entry;
        }
    }
    return 0;
}

/* As tm_may_wait_for. An entry that outlasts all patience has been left behind, and goes. */
static inline int status_may_wait(volatile tm_name *entry, tm_name rival, unsigned long *deadline)
{
    if (tm_may_wait_for(rival, deadline))
        return 1;
    if (*entry == rival)
        *entry = 0;
    return 0;
}

static inline void status_enter(tm_name name)
{
    tm_status_.running[xtm_query(XTM_QUERY_HART)] = name;
}

void tm_status_leave_(tm_name name);

#endif
