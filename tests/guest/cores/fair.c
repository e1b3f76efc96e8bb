/* Two harts of one core count their instructions, while the second is throttled. It gets one for
 * every MODIFIER of the other's: a third at 2, where Blake's text (6.2.1) says a quarter. */
//@ set: harts=2 core.threads=2
//@ vary: sim.quantum = 1 100
//@ vary: core.bandwidth_modifier = 1 2 4
//@ cflags[core.bandwidth_modifier=1]: -DMODIFIER=1
//@ cflags[2]: -DMODIFIER=2
//@ cflags[4]: -DMODIFIER=4
//@ stat[2 4]: core.throttled_cycles > 79_000
//@ stat[2 4]: core.throttled_cycles < 84_000
#include "../../conformance/conformance.h"

SHARED(long) shares[2][2];

/* In thousandths of the cycles up to `step`. */
static long share_until(long step)
{
    long start = now(), retired = (long)xtm_read(0xc02);
    at(step);
    return ((long)xtm_read(0xc02) - retired) * 1000 / (now() - start);
}

static void play(long hart)
{
    pin_to_hart(hart);
    at(2);
    if (hart == 1)
        xtm_sched(XTM_SCHED_THROTTLE, 0);
    long throttled = share_until(4);
    if (tm_try() == 0)
        tm_commit();
    long restored = share_until(6);
    shares[hart][0] = throttled;
    shares[hart][1] = restored;
}

static int is_near(long share, long expected)
{
    return share >= expected - 20 && share <= expected + 20;
}

int main(void)
{
    crowd(2, play);
    CHECK(is_near(shares[0][0], 1000 * MODIFIER / (MODIFIER + 1)));
    CHECK(is_near(shares[1][0], 1000 / (MODIFIER + 1)));
    CHECK(is_near(shares[0][1], 500) && is_near(shares[1][1], 500));
}
