/* The fields of mstatus that change what an instruction may do: SUM, MXR, MPRV, TVM, TSR and FS. */

#include "harness/harness.h"

#define DATA (PAGE(0) + 8)
#define AS(mode) (STATUS_MPRV | STATUS_MPP(mode))

/* A machine-mode access after `status` is set in mstatus. */
#define load_with(status, address) \
    run(MACHINE, PROBE("csrs mstatus, a1; ld a0, (a0)"), address, status)
#define store_with(status, address) \
    run(MACHINE, PROBE("csrs mstatus, a1; sd a0, (a0)"), address, status)

/* Checks that a load which has just worked faults once `bit` is clear, with no sfence between. */
static void check_clearing_takes_effect_at_once(u64 bit)
{
    const u64 probe = PROBE("csrs sstatus, a1; ld t0, (a0); csrc sstatus, a1; ld t0, (a0)");
    struct trap trap = run(SUPERVISOR, probe, DATA, bit);
    CHECK_FAULT(trap, LOAD_PAGE, DATA);
    CHECK_EQ(trap.epc, probe + 12);
}

TEST(user_mode_cannot_reach_a_page_that_the_supervisor_has_just_used)
{
    map(0, 0, PTE_ALL);
    csr_set(mstatus, STATUS_SUM);
    CHECK_DONE(store(SUPERVISOR, DATA, 1));
    CHECK_DONE(load(SUPERVISOR, DATA));
    CHECK_DONE(fetch(SUPERVISOR, PAGE(0)));
    CHECK_FAULT(load(USER, DATA), LOAD_PAGE, DATA);
    CHECK_FAULT(store(USER, DATA, 1), STORE_PAGE, DATA);
    CHECK_FAULT(fetch(USER, PAGE(0)), FETCH_PAGE, PAGE(0));
}

TEST(sum_opens_user_pages_to_loads_and_stores_but_never_to_fetches)
{
    map(0, 0, PTE_ALL | PTE_U);
    CHECK_DONE(store(USER, DATA, 5));
    CHECK_DONE(fetch(USER, PAGE(0)));
    CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_PAGE, DATA);
    CHECK_FAULT(store(SUPERVISOR, DATA, 1), STORE_PAGE, DATA);
    csr_set(mstatus, STATUS_SUM);
    CHECK_GIVES(load(SUPERVISOR, DATA), 5);
    CHECK_DONE(store(SUPERVISOR, DATA, 1));
    CHECK_FAULT(fetch(SUPERVISOR, PAGE(0)), FETCH_PAGE, PAGE(0));
    check_clearing_takes_effect_at_once(STATUS_SUM);
}

TEST(mxr_makes_executable_pages_readable)
{
    map(0, 0, PTE_ALL & ~(PTE_R | PTE_W));
    csr_set(mstatus, STATUS_MXR);
    CHECK_GIVES(load(SUPERVISOR, PAGE(0)), INSTRUCTION_ECALL);
    CHECK_CAUSE(store(SUPERVISOR, DATA, 1), STORE_PAGE);
    CHECK_CAUSE(load(USER, DATA), LOAD_PAGE);
    check_clearing_takes_effect_at_once(STATUS_MXR);
}

TEST(mprv_translates_loads_and_stores_as_the_previous_mode)
{
    map(0, 0, PTE_ALL);
    map(1, 1, PTE_ALL | PTE_U);
    CHECK_DONE(store_with(AS(SUPERVISOR), DATA));
    CHECK_EQ(frames[0][1], DATA);
    CHECK_GIVES(load_with(AS(SUPERVISOR), DATA), DATA);
    CHECK_FAULT(load_with(AS(USER), DATA), LOAD_PAGE, DATA);
    CHECK_DONE(load_with(AS(USER), PAGE(1)));
    CHECK_FAULT(load_with(AS(SUPERVISOR), PAGE(1)), LOAD_PAGE, PAGE(1));
    CHECK_DONE(load_with(AS(SUPERVISOR) | STATUS_SUM, PAGE(1)));
}

TEST(mprv_does_nothing_when_the_previous_mode_is_machine)
{
    map(0, 0, PTE_ALL);
    set_pte(&root[RAM_BASE >> 30], 0);
    CHECK_GIVES(load_with(AS(MACHINE), (u64)frames[0]), INSTRUCTION_ECALL);
    CHECK_CAUSE(load_with(AS(SUPERVISOR), (u64)frames[0]), LOAD_PAGE);
}

TEST(returning_to_a_lower_mode_clears_mprv)
{
    if (ON_QEMU) /* which leaves it set */
        return;
    const u64 by_mret = PROBE("lla t0, 1f; csrw mepc, t0; csrs mstatus, a0; mret; 1:");
    const u64 by_sret = PROBE("lla t0, 1f; csrw sepc, t0; csrs mstatus, a0; sret; 1:");
    CHECK_EQ(run(MACHINE, by_mret, AS(SUPERVISOR), 0).status & STATUS_MPRV, 0);
    CHECK_EQ(run(MACHINE, by_sret, AS(MACHINE), 0).status & STATUS_MPRV, 0);
    CHECK_EQ(run(MACHINE, by_mret, AS(MACHINE), 0).status & STATUS_MPRV, STATUS_MPRV);
}

TEST(tvm_and_tsr_take_instructions_from_the_supervisor_alone)
{
    csr_set(mstatus, STATUS_TVM | STATUS_TSR);
    CHECK_CAUSE(TRY(SUPERVISOR, "csrr a0, satp"), ILLEGAL);
    CHECK_CAUSE(TRY(SUPERVISOR, "sfence.vma"), ILLEGAL);
    CHECK_CAUSE(TRY(SUPERVISOR, "sret"), ILLEGAL);
    CHECK_DONE(TRY(MACHINE, "sfence.vma"));
    CHECK_DONE(TRY(MACHINE, "csrr a0, satp"));
    csr_clear(mstatus, STATUS_TVM);
}

TEST(sstatus_hides_the_fields_of_machine_mode)
{
    const u64 hidden = STATUS_MIE | STATUS_MPIE | STATUS_MPP(MACHINE) | STATUS_MPRV | STATUS_TVM |
                       STATUS_TW | STATUS_TSR;
    struct trap trap = run(SUPERVISOR, PROBE("csrs sstatus, a0"), hidden, 0);
    CHECK_EQ(trap.status & hidden, STATUS_MPP(SUPERVISOR));
    csr_set(mstatus, STATUS_TW | STATUS_MPIE);
    CHECK_EQ(csr_read(sstatus) & hidden, 0);
}

TEST(floating_point_is_illegal_while_its_state_is_off)
{
    const u64 probes[] = {
        PROBE("fadd.d f0, f0, f0"), PROBE("fmv.x.d a0, f0"), PROBE("fmv.w.x f0, a0"),
        PROBE("fld f0, (a0)"),      PROBE("fsw f0, (a0)"),   PROBE("fclass.s a0, f0"),
        PROBE("frcsr a0"),          PROBE("fsrmi 0"),        PROBE("fsgnj.d f0, f0, f0"),
        PROBE(".option rvc; c.fsd f8, (a0); c.nop"),
    };
    for (u64 i = 0; i < sizeof probes / sizeof *probes; i++) {
        csr_set(mstatus, STATUS_FS(FS_INITIAL));
        CHECK_DONE(run(USER, probes[i], (u64)frames[0], 0));
        csr_clear(mstatus, STATUS_FS(FS_DIRTY));
        CHECK_CAUSE(run(USER, probes[i], (u64)frames[0], 0), ILLEGAL);
    }
}

TEST(changing_registers_or_flags_makes_floating_point_state_dirty)
{
    const u64 dirty = STATUS_FS(FS_DIRTY) | STATUS_SD;
    const u64 probes[] = {
        PROBE("fld f0, (a0)"),   PROBE("fmv.d.x f0, a0"),     PROBE("fadd.s f0, f1, f1"),
        PROBE("fsflagsi 1"),     PROBE("fsrmi 1"),            PROBE("flt.d a0, f1, f1"),
        PROBE("fscsr a0"),       PROBE("fcvt.w.d a0, f1"),
    };
    for (u64 i = 0; i < sizeof probes / sizeof *probes; i++) {
        bool only_raises_flags = i == 5 || i == 7;
        if (ON_QEMU && only_raises_flags) /* which it overlooks */
            continue;
        csr_set(mstatus, STATUS_FS(FS_DIRTY));
        CHECK_DONE(TRY(USER, "fscsr zero; li a0, -1; fmv.d.x f1, a0"));
        csr_clear(mstatus, STATUS_FS(FS_DIRTY ^ FS_CLEAN));
        CHECK_EQ(csr_read(sstatus) & dirty, STATUS_FS(FS_CLEAN));
        CHECK_EQ(run(USER, probes[i], (u64)frames[0], 0).status & dirty, dirty);
    }
}
