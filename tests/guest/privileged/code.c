/* Code that is rewritten after it has run, by its own hart or by another. */

#include "harness/harness.h"

#define ROUNDS 30

#define CODE ((volatile uint32_t *)frames[0])
#define call_code() (((u64 (*)(void))frames[0])())

static _Atomic u64 arrivals;

/* Waits until every hart has come here `times` times. */
static void meet(u64 times)
{
    arrivals++;
    while (arrivals < times * HARTS)
        continue;
}

static void take_turns_rewriting(u64 hart)
{
    for (u64 round = 0; round < ROUNDS; round++) {
        if (round % HARTS == hart)
            CODE[0] = INSTRUCTION_LI_A0(round);
        meet(2 * round + 1);
        fence_i();
        CHECK_EQ(call_code(), round);
        meet(2 * round + 2);
    }
}

TEST(every_hart_runs_what_any_hart_wrote)
{
    CODE[1] = INSTRUCTION_RET;
    on_every_hart(take_turns_rewriting);
}

TEST(any_kind_of_store_through_any_mapping_changes_code)
{
    const u64 stores[] = {
        PROBE("sw a1, (a0)"),
        PROBE("srli a1, a1, 16; sb a1, 2(a0)"),
        PROBE("slli a1, a1, 32; sd a1, -4(a0)"),
        PROBE("fmv.w.x f0, a1; fsw f0, (a0)"),
        PROBE("amoswap.w zero, a1, (a0)"),
        PROBE("1: lr.w t0, (a0); sc.w t0, a1, (a0); bnez t0, 1b"),
    };
    csr_set(mstatus, STATUS_FS(FS_DIRTY));
    CODE[1] = INSTRUCTION_RET;
    map(0, 1, PTE_ALL);
    map(1, 0, PTE_ALL);
    for (u64 i = 0; i < sizeof stores / sizeof *stores; i++) {
        CHECK_DONE(run(SUPERVISOR, stores[i], PAGE(1), INSTRUCTION_LI_A0(i)));
        fence_i();
        CHECK_EQ(call_code(), i);
    }
}

/* The architecture asks for a fence.i in what follows. rvtm promises to need none. */
#if !ON_QEMU

TEST(a_store_changes_the_very_next_instruction)
{
    const u64 probe = PROBE("auipc t0, 0; sw a1, 8(t0); li a0, 0");
    for (u64 value = 1; value < 4; value++)
        CHECK_GIVES(run(USER, probe, 0, INSTRUCTION_LI_A0(value)), value);
}

static void spin_until_rewritten(u64 hart)
{
    if (hart != 0) {
        arrivals++;
        CHECK_EQ(call_code(), 9);
        return;
    }
    /* Stores beside the code, so that this hart has the page at hand for writing. */
    const u64 until = MTIME + 100;
    while (arrivals < HARTS - 1 || MTIME < until)
        CODE[512]++;
    CODE[0] = INSTRUCTION_LI_A0(9);
}

TEST(a_store_frees_other_harts_from_a_jump_to_itself)
{
    CODE[0] = *(const uint32_t *)PROBE("j .");
    CODE[1] = INSTRUCTION_RET;
    arrivals = 0;
    on_every_hart(spin_until_rewritten);
}

#endif
