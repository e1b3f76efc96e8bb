/* tm.manager=bfgts-sw-backoff and bfgts-hw-backoff (Blake 2011, 4.2.3): BFGTS for the sites whose
 * conflict pressure is above manager.pressure, and backoff for the rest.
 *
 * Without pressure there is nothing to update. So a thread that finds none on its site, when no
 * other has had a conflict lately, rests between looks. */
#include "bfgts.h"
#include "status.h"

#define REST 31
#define CALM_CYCLES 32768

static struct TM_OWN_LINES {
    struct __attribute__((aligned(64))) {
        unsigned pressure;
    } sites[TM_SITES];
    /* Whether a name's present attempt went by BFGTS. */
    struct __attribute__((aligned(64))) {
        int is_scheduled;
    } records[TM_RECORDS];
    /* Until then, some site may be under pressure. */
    unsigned long calm_from;
} hybrid;

static int is_pressing(tm_name name)
{
    return hybrid.sites[TM_SITE(name)].pressure > xtm_query(XTM_QUERY_PRESSURE);
}

/* Writes only what changes, since all harts read these lines. */
static void update_pressure(tm_name name, int is_conflict)
{
    unsigned *pressure = &hybrid.sites[TM_SITE(name)].pressure;
    unsigned updated = tm_pressure_after(*pressure, is_conflict);
    if (updated != *pressure)
        *pressure = updated;
    if (is_conflict && hybrid.calm_from < cycle() + CALM_CYCLES)
        hybrid.calm_from = cycle() + 2 * CALM_CYCLES;
}

/* Example 4.7. */
static void suspended(tm_name name)
{
    update_pressure(name, 1);
}

/* Example 4.6. */
static inline void begin_by(bfgts_scheduler *schedule, tm_name name)
{
    if (hybrid.sites[TM_SITE(name)].pressure == 0 && cycle() >= hybrid.calm_from) {
        tm_rest(REST);
    } else if (is_pressing(name)) {
        hybrid.records[TM_RECORD(name)].is_scheduled = 1;
        schedule(name, suspended);
    }
}

/* Returns whether the attempt that has ended went by BFGTS. */
static int end_attempt(tm_name name)
{
    int *is_scheduled = &hybrid.records[TM_RECORD(name)].is_scheduled;
    if (!*is_scheduled)
        return 0;
    *is_scheduled = 0;
    if (xtm_query(XTM_QUERY_MANAGER) == XTM_MANAGER_BFGTS_SW_BACKOFF)
        tm_status_leave_(name);
    return 1;
}

/* Example 4.8. */
static void aborted(const struct tm_attempt *attempt)
{
    tm_rest(0);
    if (end_attempt(attempt->name))
        count_if_conflict(attempt);
    if (is_conflict(attempt))
        update_pressure(attempt->name, 1);
    if (is_pressing(attempt->name))
        tm_bfgts_conflict_(attempt);
    else
        tm_back_off(attempt);
}

/* Example 4.9. */
static void committed(tm_name name)
{
    int is_learning = end_attempt(name) || is_pressing(name);
    if (is_learning)
        tm_bfgts_committed_(name);
    update_pressure(name, 0);
    if (is_learning && !is_pressing(name))
        tm_bfgts_forget_(name);
}

static void left(tm_name name)
{
    end_attempt(name);
}

static void begin_sw(const struct tm_attempt *attempt)
{
    begin_by(tm_bfgts_in_software_, attempt->name);
}

static void begin_hw(const struct tm_attempt *attempt)
{
    begin_by(tm_bfgts_in_hardware_, attempt->name);
}

const struct tm_manager tm_manager_bfgts_sw_backoff = {aborted, begin_sw, committed, left};
const struct tm_manager tm_manager_bfgts_hw_backoff = {aborted, begin_hw, committed, left};
