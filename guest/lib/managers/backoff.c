/* tm.manager=backoff: randomized linear backoff. After its nth abort a block waits for a random
 * number of cycles between 0 and n times tm.backoff.
 *
 * It keeps no state, so backing off can never itself conflict. */
#include "managers.h"

void tm_back_off(const struct tm_attempt *attempt)
{
    /* A preempted thread has lost to nobody, and has waited already. */
    if (TM_CAUSE(attempt->status) != TM_CAUSE_INTERRUPT)
        tm_pause(attempt->aborts * xtm_query(XTM_QUERY_BACKOFF));
}

const struct tm_manager tm_manager_backoff = {.aborted = tm_back_off};
