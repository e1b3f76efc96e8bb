/* tm.manager=backoff: randomized linear backoff. After its nth abort a block waits for a random
 * number of cycles between 0 and n times tm.backoff.
 *
 * It keeps no state, so backing off can never itself conflict. */
#include <rvtm/scramble.h>
#include <tm.h>

#include "../manager.h"

static unsigned long cycle(void)
{
    unsigned long now;
    __asm__ __volatile__("rdcycle %0" : "=r"(now));
    return now;
}

/* Takes about `cycles` cycles, two to a turn. Counting is far cheaper to emulate than polling the
 * clock. */
static void spin(unsigned long cycles)
{
    long turns = (long)(cycles / 2);
    __asm__ __volatile__("1: addi %0, %0, -1\n\tbgtz %0, 1b" : "+r"(turns));
}

static void back_off(const struct tm_attempt *attempt)
{
    /* A preempted thread has lost to nobody, and has waited already. */
    if (TM_CAUSE(attempt->status) == TM_CAUSE_INTERRUPT)
        return;

    xtm_mark(XTM_MARK_BACKOFF_BEGIN, 0, 0);
    unsigned long start = cycle();
    /* `attempt` lies on the stack, which tells apart threads that abort in the same cycle. */
    unsigned long thread = rvtm_scramble((unsigned long)attempt) + xtm_query(XTM_QUERY_SEED);
    unsigned long random = rvtm_scramble(rvtm_scramble(thread) + start);
    unsigned long wait = random % (attempt->aborts * xtm_query(XTM_QUERY_BACKOFF) + 1);
    spin(wait);
    xtm_mark(XTM_MARK_BACKOFF_END, 0, 0);
}

const struct tm_manager tm_manager_backoff = {.aborted = back_off};
