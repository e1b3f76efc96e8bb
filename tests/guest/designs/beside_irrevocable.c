/* While one block is irrevocable, another thread runs a block on other data. The exit status is 1
 * if that commits before the first has ended. */
//@ designs: unrestricted unrestricted-opt tcc rtm serial logtm
//@ status[unrestricted-opt]: 1
#include "../../conformance/conformance.h"

SHARED(long) mine, yours, was_early;

static void irrevocable(void)
{
    TM_ATOMIC {
        thread_id();
        mine++;
        at(3);
    }
}

static void bystander(void)
{
    at(1);
    TM_ATOMIC {
        yours++;
    }
    was_early = is_before(2);
}

int main(void)
{
    mine = yours = was_early = 0;
    TOGETHER(irrevocable, bystander);
    return (int)was_early;
}
