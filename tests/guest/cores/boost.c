/* Others wait behind one block, which times a loop. Its cycles must be its instructions over the
 * ratio of the frequencies, RATIO thousandths. */
//@ set: harts=4 tm.manager=custom

//@ case: one_core
//@ set: core.boost=one
//@ vary: core.frequency = 250 275 310
//@ set[250]: core.boost_frequency=1000
//@ set[275]: core.boost_frequency=750
//@ set[310]: core.boost_frequency=500
//@ cflags: -DWAITERS=1
//@ cflags[250]: -DRATIO=4000
//@ cflags[275]: -DRATIO=2727
//@ cflags[310]: -DRATIO=1613

//@ case: a_cluster_whose_other_cores_are_off
//@ vary: core.boost = cluster ntc
//@ vary: core.boost_frequency = 750 1280
//@ cflags: -DWAITERS=3
//@ cflags[750]: -DRATIO=2344
//@ cflags[1280]: -DRATIO=4000
//@ stat: cores.0.boosted_cycles == core.boosted_cycles
//@ stat: core.boosted_cycles >= 40_000

//@ case: not_while_another_is_on
//@ set: core.boost=cluster core.boost_threshold=3
//@ cflags: -DWAITERS=2 -DRATIO=1000
//@ stat: core.boosted_cycles == 0

//@ case: unless_that_gives_way_to_enough_credits
//@ set: core.boost=cluster core.boost_threshold=2
//@ cflags: -DWAITERS=2 -DRATIO=4000

//@ case: not_before_the_switch_is_over
//@ set: core.boost=one core.boost_latency=1_000_000
//@ cflags: -DWAITERS=1 -DRATIO=1000

//@ case: not_with_boosting_off
//@ cflags: -DWAITERS=3 -DRATIO=1000
#include <rvtm/manager.h>

#include "../../conformance/conformance.h"

#define TURNS 50000
#define NAME 1

static long ratio_now(void)
{
    long turns = TURNS, start = now();
    __asm__ __volatile__("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
    return 2 * TURNS * 1000 / (now() - start);
}

static void play(long hart)
{
    pin_to_hart(hart);
    if (hart == 0) {
        at(2);
        xtm_write(XTM_CSR_TXID, NAME);
        CHECK(xtm_begin() == 0);
        at(5);
        long ratio = ratio_now();
        xtm_commit();
        CHECK(ratio >= RATIO * 99 / 100 && ratio <= RATIO);
        CHECK(ratio_now() <= 1000);
    } else if (hart <= WAITERS) {
        at(3);
        CHECK(xtm_sched(XTM_SCHED_CREDIT, NAME) && xtm_sched(XTM_SCHED_WAIT, NAME));
        CHECK(!is_before(5));
    } else {
        at(4);
        tm_offer_core();
    }
}

int main(void)
{
    crowd(4, play);
}
