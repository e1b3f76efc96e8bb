/* tm.manager=bfgts-sw: BFGTS with Example 4.1 in software, over PTS's status array. */
#include "bfgts.h"
#include "status.h"

/* Looks at the entry this often between looks at the clock. */
#define SPINS 256

static void stall_on(const volatile tm_name *entry, tm_name rival, unsigned long deadline)
{
    xtm_mark(XTM_MARK_BACKOFF_BEGIN, 0, 0);
    for (unsigned spins = 1; *entry == rival && (spins % SPINS != 0 || cycle() < deadline);)
        spins++;
    xtm_mark(XTM_MARK_BACKOFF_END, 0, 0);
}

void tm_bfgts_in_software_(tm_name name, void (*suspended)(tm_name name))
{
    tm_name rival;
    volatile tm_name *entry;
    unsigned long deadline = 0, least = xtm_query(XTM_QUERY_BFGTS_THRESHOLD) + 1;
    tm_count(XTM_MANAGED_PREDICTION);
    tm_offer_core();
    while ((entry = status_scan(tm_bfgts_row_(name), 1, least, &rival)) &&
           status_may_wait(entry, rival, &deadline)) {
        int is_small = tm_bfgts_suspend_(name, rival);
        if (suspended)
            suspended(name);
        if (always_sleeps())
            tm_sleep_behind(rival);
        else if (is_small)
            stall_on(entry, rival, deadline);
        else
            tm_yield();
    }
    status_enter(name);
}

static void begin(const struct tm_attempt *attempt)
{
    tm_bfgts_in_software_(attempt->name, 0);
}

static void aborted(const struct tm_attempt *attempt)
{
    tm_status_leave_(attempt->name);
    count_if_conflict(attempt);
    tm_bfgts_conflict_(attempt);
}

static void committed(tm_name name)
{
    tm_status_leave_(name);
    tm_bfgts_committed_(name);
}

const struct tm_manager tm_manager_bfgts_sw = {aborted, begin, committed, tm_status_leave_};
