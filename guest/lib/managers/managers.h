/* The runtime's contention managers. Each is one file here, and one row in schedule.c. */
#ifndef RVTM_MANAGERS_H
#define RVTM_MANAGERS_H

#include <rvtm/manager.h>

#define MOST_HARTS 128

extern const struct tm_manager tm_manager_none, tm_manager_backoff, tm_manager_yield,
    tm_manager_ats, tm_manager_pts, tm_manager_pts_backoff, tm_manager_bfgts_sw,
    tm_manager_bfgts_hw, tm_manager_bfgts_sw_backoff, tm_manager_bfgts_hw_backoff,
    tm_manager_bfgts_ideal;

static inline int is_conflict(const struct tm_attempt *attempt)
{
    return TM_CAUSE(attempt->status) == TM_CAUSE_CONFLICT;
}

/* For an aborted attempt that was predicted to be safe. */
static inline void count_if_conflict(const struct tm_attempt *attempt)
{
    if (is_conflict(attempt))
        tm_count(XTM_MANAGED_TOO_PARALLEL);
}

/* A cluster boosts a core only while its others are shut off, so there a block that waits for
 * another always sleeps (Blake 2011, 5.3.1). */
static inline int always_sleeps(void)
{
    return xtm_query(XTM_QUERY_CLUSTERS) != 0;
}

static inline unsigned long cycle(void)
{
    unsigned long now;
    __asm__ __volatile__("rdcycle %0" : "=r"(now));
    return now;
}

#endif
