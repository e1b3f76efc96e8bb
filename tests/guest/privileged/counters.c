/* The counters cycle, time and instret, and the registers that enable and inhibit them.
 *
 * QEMU counts host time in place of cycles and instructions, so it confirms few of these. */

#include "harness/harness.h"

#define ALL_COUNTERS (COUNTER_CYCLE | COUNTER_TIME | COUNTER_INSTRET)
#define CYCLES_PER_TICK 100

/* How far `counter` moves from one read to the next, across `code`. */
#define ACROSS(counter, code)                                                                      \
    TRY(MACHINE, "csrr t1, " #counter "; " code "; csrr a0, " #counter "; sub a0, a0, t1").a0

TEST(each_lower_mode_needs_every_enable_above_it)
{
    const u64 probes[] = {PROBE("rdcycle a0"), PROBE("rdtime a0"), PROBE("rdinstret a0")};
    for (u64 machine = 0; machine <= ALL_COUNTERS; machine++) {
        for (u64 supervisor = 0; supervisor <= ALL_COUNTERS; supervisor++) {
            csr_write(mcounteren, machine);
            csr_write(scounteren, supervisor);
            for (int i = 0; i < 3; i++) {
                CHECK_DONE(run(MACHINE, probes[i], 0, 0));
                CHECK_CAUSE(run(SUPERVISOR, probes[i], 0, 0), machine & BIT(i) ? DONE : ILLEGAL);
                CHECK_CAUSE(run(USER, probes[i], 0, 0),
                            machine & supervisor & BIT(i) ? DONE : ILLEGAL);
            }
        }
    }
}

TEST(time_shows_mtime)
{
    u64 before = MTIME, time = csr_read(time), after = MTIME;
    CHECK(before <= time && time <= after);
}

TEST(the_upper_halves_of_rv32_do_not_exist)
{
    CHECK_CAUSE(TRY(MACHINE, "csrr a0, 0xc80 # cycleh"), ILLEGAL);
    CHECK_CAUSE(TRY(MACHINE, "csrr a0, 0xb82 # minstreth"), ILLEGAL);
}

#if !ON_QEMU

TEST(instret_counts_each_instruction_once)
{
    CHECK_EQ(ACROSS(instret, ""), 1);
    CHECK_EQ(ACROSS(instret, ".option rvc; c.nop; c.nop; j 1f; nop; nop; 1:"), 4);
    CHECK_EQ(ACROSS(instret, "li t0, 1000; 1: addi t0, t0, -1; ld t2, (sp); bnez t0, 1b"), 3002);
}

TEST(an_instruction_that_traps_does_not_retire)
{
#define TRAPPING(code) "lla t0, 1f; csrrw t0, mtvec, t0; " code "; .balign 4; 1: csrw mtvec, t0"
    const u64 without = ACROSS(instret, TRAPPING(""));
    CHECK_EQ(ACROSS(instret, TRAPPING("ecall")), without);
    CHECK_EQ(ACROSS(instret, TRAPPING("ebreak")), without);
    CHECK_EQ(ACROSS(instret, TRAPPING("unimp")), without);
    CHECK_EQ(ACROSS(instret, TRAPPING("nop; ld t2, (zero); nop")), without + 1);
}

TEST(a_written_counter_goes_on_from_the_new_value)
{
    CHECK_GIVES(run(MACHINE, PROBE("csrw minstret, a0; rdinstret a0"), 500, 0), 500);
    CHECK_GIVES(run(MACHINE, PROBE("csrw minstret, a0; nop; nop; rdinstret a0"), -1, 0), 1);

    const u64 time = csr_read(time);
    csr_write(mcycle, BIT(40));
    CHECK(csr_read(cycle) - BIT(40) < 1000);
    CHECK(csr_read(time) - time < 1000);
}

TEST(an_inhibited_counter_stands_still_and_resumes_where_it_stood)
{
    csr_write(mcountinhibit, ALL_COUNTERS);
    const u64 inhibited = csr_read(mcountinhibit), instret = csr_read(instret);
    CHECK_EQ(inhibited & COUNTER_TIME, 0);
    /* A hart need not be able to inhibit a counter, but then the bit reads as zero. */
    CHECK_EQ(ACROSS(instret, "li t0, 1000; 1: addi t0, t0, -1; bnez t0, 1b") == 0,
             (inhibited & COUNTER_INSTRET) != 0);
    CHECK_EQ(ACROSS(cycle, "nop") == 0, (inhibited & COUNTER_CYCLE) != 0);
    csr_write(mcountinhibit, 0);
    if (inhibited & COUNTER_INSTRET)
        CHECK(csr_read(instret) - instret < 10);
    CHECK_EQ(ACROSS(instret, "nop"), 2);
}

TEST(cycles_pass_in_wfi_and_instructions_do_not)
{
    const u64 ticks = 1000;
    csr_write(mie, BIT(MTI));
    MTIMECMP[0] = MTIME + ticks;
    CHECK_EQ(ACROSS(instret, "wfi"), 2);
    MTIMECMP[0] = MTIME + ticks;
    const u64 slept = ACROSS(cycle, "wfi") / CYCLES_PER_TICK;
    CHECK(ticks - 20 < slept && slept < ticks + 20);
}

#endif
