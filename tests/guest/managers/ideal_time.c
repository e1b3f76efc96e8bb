/* Only the manager's instructions take no time, not those of a nest that has backed off. */
//@ set: harts=1 tm.manager=bfgts-ideal
#include "../../conformance/conformance.h"

int main(void)
{
    long cycles = 0, start = now();
    TM_ATOMIC {
        TM_ATOMIC {
            if (now() < start + STEP)
                tm_abort(0);
            long turns = 100, before = now();
            __asm__ __volatile__("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
            cycles = now() - before;
        }
    }
    CHECK(cycles >= 200);
}
