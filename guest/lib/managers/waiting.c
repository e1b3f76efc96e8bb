/* The ways in which a manager holds a block back. */
#include <rvtm/scramble.h>

#include "managers.h"

#define SYS_SCHED_YIELD 124

/* Takes about `cycles` cycles, two to a turn. Counting is far cheaper to emulate than polling the
 * clock. */
static void spin(unsigned long cycles)
{
    long turns = (long)(cycles / 2);
    __asm__ __volatile__("1: addi %0, %0, -1\n\tbgtz %0, 1b" : "+r"(turns));
}

void tm_pause(unsigned long most)
{
    xtm_mark(XTM_MARK_BACKOFF_BEGIN, 0, 0);
    unsigned long start = cycle();
    /* The hart tells apart threads that get here in the same cycle. */
    unsigned long own = rvtm_scramble(xtm_query(XTM_QUERY_HART)) + xtm_query(XTM_QUERY_SEED);
    spin(rvtm_scramble(rvtm_scramble(own) + start) % (most + 1));
    xtm_mark(XTM_MARK_BACKOFF_END, 0, 0);
}

void tm_yield(void)
{
    tm_count(XTM_MANAGED_YIELD);
    xtm_sched(XTM_SCHED_THROTTLE, 0);
    rvtm_syscall(SYS_SCHED_YIELD, 0, 0, 0);
}

/* The rival may be waiting for this very block, in an escape, or be gone without a word. */
int tm_may_wait_for(tm_name rival, unsigned long *deadline)
{
    unsigned long now = cycle();
    if (*deadline == 0)
        *deadline = now + xtm_query(XTM_QUERY_PATIENCE);
    if (now >= *deadline) {
        tm_count(XTM_MANAGED_TIMEOUT);
        return 0;
    }
    tm_count(XTM_MANAGED_WAIT);
    xtm_sched(XTM_SCHED_CREDIT, rival);
    return 1;
}

static void sleep_by(unsigned long command, tm_name rival)
{
    xtm_mark(XTM_MARK_BACKOFF_BEGIN, 0, 0);
    xtm_sched(command, rival);
    xtm_mark(XTM_MARK_BACKOFF_END, 0, 0);
}

void tm_sleep_behind(tm_name rival)
{
    sleep_by(XTM_SCHED_WAIT, rival);
}

void tm_offer_core(void)
{
    if (always_sleeps())
        sleep_by(XTM_SCHED_OFFER, 0);
}
