/* tm.manager=bfgts-ideal: BFGTS-NoOverhead (Blake 2011, 4.3.1). Each routine is one instruction, on
 * exact sets. What is left here is the waiting. Under this manager the machine lets the runtime's
 * instructions, from marker to marker, take no time. */
#include "managers.h"

/* Time goes on in a wait, until the routine is announced again. */
static unsigned long predict(void)
{
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_BEGIN, 0);
    return xtm_sched(XTM_SCHED_IDEAL_BEGIN, 0);
}

static void begin(const struct tm_attempt *attempt)
{
    (void)attempt;
    unsigned long deadline = 0, answer;
    tm_count(XTM_MANAGED_PREDICTION);
    tm_offer_core();
    while ((answer = predict()) && tm_may_wait_for((tm_name)answer, &deadline)) {
        if (answer & XTM_SCHED_IS_SMALL || always_sleeps())
            tm_sleep_behind((tm_name)answer);
        else
            tm_yield();
    }
}

static void aborted(const struct tm_attempt *attempt)
{
    count_if_conflict(attempt);
    if (attempt->rival)
        xtm_sched(XTM_SCHED_IDEAL_CONFLICT, attempt->rival);
    else
        tm_back_off(attempt);
}

static void committed(tm_name name)
{
    (void)name;
    if (xtm_sched(XTM_SCHED_IDEAL_COMMIT, 0))
        tm_count(XTM_MANAGED_TOO_SERIAL);
}

const struct tm_manager tm_manager_bfgts_ideal = {aborted, begin, committed, 0};
