/* How the runtime logs its own stores, where the hardware does not. Private to the runtime. */
#ifndef RVTM_LOGGED_H
#define RVTM_LOGGED_H

#include <tm.h>

/* `place` itself, to store to, once its old value is safe. */
#define LOGGED(place)                                                                              \
    (*({                                                                                           \
        __auto_type logged_ = &(place);                                                            \
        tm_log_(logged_, sizeof *logged_);                                                         \
        logged_;                                                                                   \
    }))

/* Whether a store made now could be rolled back only by a record that software has made. */
static inline int software_logs(void)
{
    return xtm_query(XTM_QUERY_BLOCK_TO_LOG) != 0;
}

#endif
