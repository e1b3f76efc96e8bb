/* tm.manager=none: retry at once. */
#include "managers.h"

static void retry_at_once(const struct tm_attempt *attempt)
{
    (void)attempt;
}

const struct tm_manager tm_manager_none = {.aborted = retry_at_once};
