/* tm.manager=pts-backoff (Blake 2011, 3.2.4): backoff, until pts.switch of all attempts have ended in
 * a conflict, and PTS for good from then on.
 *
 * One counter that every attempt adds to would cost more than many blocks do, so a thread counts a
 * batch of its blocks in advance. That also keeps the first few conflicts from deciding. */
#include "status.h"

#define BATCH 32

static struct TM_OWN_LINES {
    unsigned long attempts, conflicts;
    int is_on TM_OWN_LINES;
} hybrid;

static void begin(const struct tm_attempt *attempt)
{
    if (hybrid.is_on) {
        tm_manager_pts.begin(attempt);
    } else if (attempt->aborts > 0) {
        __atomic_fetch_add(&hybrid.attempts, 1, __ATOMIC_RELAXED);
    } else {
        __atomic_fetch_add(&hybrid.attempts, BATCH, __ATOMIC_RELAXED);
        tm_rest(BATCH - 1);
    }
}

static void aborted(const struct tm_attempt *attempt)
{
    if (hybrid.is_on) {
        tm_rest(0);
        tm_manager_pts.aborted(attempt);
        return;
    }
    if (is_conflict(attempt)) {
        unsigned long conflicts = __atomic_add_fetch(&hybrid.conflicts, 1, __ATOMIC_RELAXED);
        if (conflicts * TM_ONE >= hybrid.attempts * xtm_query(XTM_QUERY_PTS_SWITCH))
            hybrid.is_on = 1;
    }
    tm_back_off(attempt);
}

static void committed(tm_name name)
{
    if (hybrid.is_on)
        tm_manager_pts.committed(name);
}

const struct tm_manager tm_manager_pts_backoff = {aborted, begin, committed, tm_status_leave_};
