/* A block that is shorter than the quantum is boosted too: its hart must not have run ahead. */
//@ set: harts=2 tm.manager=custom core.boost=one
#include "../../conformance/conformance.h"

#define NAME 1
#define BLOCKS 200
#define INSTRUCTIONS 80

SHARED(long) is_done;

static void run_blocks(void)
{
    long cycles = 0;
    for (int i = 0; i < BLOCKS; i++) {
        xtm_write(XTM_CSR_TXID, NAME);
        CHECK(xtm_begin() == 0);
        long turns = INSTRUCTIONS / 2, start = now();
        __asm__ __volatile__("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
        cycles += now() - start;
        xtm_commit();
    }
    is_done = 1;
    CHECK(cycles < BLOCKS * INSTRUCTIONS / 3);
}

static void give_credits(void)
{
    while (!is_done)
        xtm_sched(XTM_SCHED_CREDIT, NAME);
}

int main(void)
{
    TOGETHER(run_blocks, give_credits);
}
