/* tm.manager=bfgts-hw: BFGTS with the predictor unit (Blake 2011, 4.2.1), which keeps the CPU table
 * and scans it in one instruction. */
#include "bfgts.h"

static tm_name predict(tm_name name)
{
    unsigned long threshold = xtm_query(XTM_QUERY_BFGTS_THRESHOLD) << XTM_SCHED_THRESHOLD_SHIFT;
    return (tm_name)xtm_sched(XTM_SCHED_PREDICT | threshold, (unsigned long)tm_bfgts_row_(name));
}

void tm_bfgts_in_hardware_(tm_name name, void (*suspended)(tm_name name))
{
    unsigned long deadline = 0;
    tm_count(XTM_MANAGED_PREDICTION);
    tm_offer_core();
    for (tm_name rival; (rival = predict(name)) && tm_may_wait_for(rival, &deadline);) {
        int is_small = tm_bfgts_suspend_(name, rival);
        if (suspended)
            suspended(name);
        if (is_small || always_sleeps())
            tm_sleep_behind(rival);
        else
            tm_yield();
    }
}

static void begin(const struct tm_attempt *attempt)
{
    tm_bfgts_in_hardware_(attempt->name, 0);
}

static void aborted(const struct tm_attempt *attempt)
{
    count_if_conflict(attempt);
    tm_bfgts_conflict_(attempt);
}

const struct tm_manager tm_manager_bfgts_hw = {aborted, begin, tm_bfgts_committed_, 0};
