/* tm.manager=yield: Reactive Thread-Yield (Blake 2011, A.2). A block backs off, and lets another
 * thread have the hart whenever manager.yield_after backoffs in a row have not helped. */
#include "managers.h"

static void back_off_or_yield(const struct tm_attempt *attempt)
{
    struct tm_attempt in_round = *attempt;
    in_round.aborts %= xtm_query(XTM_QUERY_YIELD_AFTER) + 1;
    if (in_round.aborts != 0)
        tm_back_off(&in_round);
    else if (TM_CAUSE(attempt->status) != TM_CAUSE_INTERRUPT)
        tm_yield();
}

const struct tm_manager tm_manager_yield = {.aborted = back_off_or_yield};
