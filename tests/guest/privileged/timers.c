/* The machine timer, Sstc's supervisor timer, and wfi. */

#include "harness/harness.h"

/* Timer ticks; long beside the set-up of a probe. */
#define DELAY 2000

static void enable_sstc(void)
{
    csr_write(menvcfg, ENVCFG_STCE);
    csr_write(mcounteren, COUNTER_TIME);
}

TEST(the_machine_timer_breaks_into_a_loop_once_it_is_due)
{
    const u64 due = MTIME + DELAY;
    MTIMECMP[0] = due;
    csr_write(mie, BIT(MTI));
    CHECK_CAUSE(TRY(USER, "j ."), INTERRUPT(MTI));
    CHECK(MTIME >= due);
}

TEST(the_supervisor_timer_breaks_into_a_loop_once_it_is_due)
{
    enable_sstc();
    csr_write(mideleg, BIT(STI));
    csr_write(mie, BIT(STI));
    csr_set(mstatus, STATUS_SIE);
    const u64 due = MTIME + DELAY;
    struct trap trap = run(SUPERVISOR, PROBE("csrw stimecmp, a0; j ."), due, 0);
    CHECK_CAUSE(trap, INTERRUPT(STI));
    CHECK_EQ(trap.taken, SUPERVISOR);
    CHECK(MTIME >= due);
}

TEST(the_supervisor_needs_both_stce_and_the_time_counter_for_stimecmp)
{
    for (int stce = 0; stce < 2; stce++) {
        for (int time = 0; time < 2; time++) {
            csr_write(menvcfg, stce ? ENVCFG_STCE : 0);
            csr_write(mcounteren, time ? COUNTER_TIME : 0);
            CHECK_CAUSE(TRY(SUPERVISOR, "csrr a0, stimecmp"), stce && time ? DONE : ILLEGAL);
            CHECK_GIVES(TRY(MACHINE, "csrr a0, stimecmp"), NEVER);
            CHECK_CAUSE(TRY(USER, "csrr a0, stimecmp"), ILLEGAL);
        }
    }
}

TEST(under_sstc_stip_follows_stimecmp_and_ignores_writes)
{
    enable_sstc();
    csr_set(mip, BIT(STI));
    CHECK_EQ(csr_read(mip), 0);
    csr_write(stimecmp, 0);
    csr_clear(mip, BIT(STI));
    CHECK_EQ(csr_read(mip), BIT(STI));
    csr_write(stimecmp, BIT(62));
    CHECK_EQ(csr_read(mip), 0);
}

TEST(without_sstc_stimecmp_raises_nothing)
{
    if (ON_QEMU) /* which ignores STCE here */
        return;
    csr_write(stimecmp, 0);
    CHECK_EQ(csr_read(mip), 0);
}

TEST(wfi_wakes_for_an_enabled_interrupt_even_when_it_cannot_be_taken)
{
    u64 due = MTIME + DELAY;
    MTIMECMP[0] = due;
    csr_write(mie, BIT(MTI));
    CHECK_DONE(TRY(MACHINE, "wfi"));
    CHECK(MTIME >= due);
    CHECK_DONE(TRY(MACHINE, "wfi"));

    enable_sstc();
    csr_write(mideleg, BIT(STI));
    csr_write(mie, BIT(STI));
    due = MTIME + DELAY;
    csr_write(stimecmp, due);
    CHECK_DONE(TRY(SUPERVISOR, "wfi"));
    CHECK(MTIME >= due);
}

TEST(an_interrupt_that_ends_wfi_returns_to_the_next_instruction)
{
    const u64 probe = PROBE("sd a1, (a0); wfi; j .");
    csr_write(mie, BIT(MTI));
    if (ON_QEMU) /* where the host may stall for longer than the delay */
        return;
    struct trap trap = run(SUPERVISOR, probe, (u64)MTIMECMP, MTIME + DELAY);
    CHECK_CAUSE(trap, INTERRUPT(MTI));
    CHECK_EQ(trap.epc, probe + 8);
}

TEST(wfi_is_illegal_in_user_mode_and_under_tw_in_supervisor_mode)
{
    CHECK_CAUSE(TRY(USER, "wfi"), ILLEGAL);
    csr_set(mstatus, STATUS_TW);
    CHECK_CAUSE(TRY(SUPERVISOR, "wfi"), ILLEGAL);
    MSIP[0] = 1;
    csr_write(mie, BIT(MSI));
    CHECK_DONE(TRY(MACHINE, "wfi"));
}
