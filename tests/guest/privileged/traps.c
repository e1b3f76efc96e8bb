/* Exceptions: what they record, where they go, and how mret and sret come back. */

#include "harness/harness.h"

#define MACHINE_STACK (STATUS_MIE | STATUS_MPIE | STATUS_MPP(MACHINE))
#define SUPERVISOR_STACK (STATUS_SIE | STATUS_SPIE | STATUS_SPP)

TEST(delegation_applies_to_its_own_cause_and_never_to_machine_mode)
{
    const u64 probe = PROBE("ebreak");
    CHECK_EQ(run(USER, probe, 0, 0).taken, MACHINE);
    csr_write(medeleg, BIT(BREAKPOINT));
    CHECK_EQ(run(USER, probe, 0, 0).taken, SUPERVISOR);
    CHECK_EQ(run(SUPERVISOR, probe, 0, 0).taken, SUPERVISOR);
    CHECK_EQ(run(MACHINE, probe, 0, 0).taken, MACHINE);
    CHECK_EQ(TRY(USER, "unimp").taken, MACHINE);
}

TEST(a_delegated_trap_records_cause_value_and_pc)
{
    const u64 probe = PROBE("nop; sd a0, 8(a0)");
    csr_write(medeleg, BIT(STORE_ACCESS) | BIT(ECALL + USER));
    struct trap trap = run(USER, probe, UNMAPPED, 0);
    CHECK_FAULT(trap, STORE_ACCESS, UNMAPPED + 8);
    CHECK_EQ(trap.epc, probe + 4);
    CHECK_FAULT(TRY(USER, ""), ECALL + USER, 0);
}

TEST(a_trap_to_machine_mode_leaves_the_supervisors_registers_alone)
{
    csr_write(sepc, 2);
    csr_write(scause, 3);
    csr_write(stval, 4);
    csr_set(sstatus, STATUS_SIE);
    CHECK_CAUSE(TRY(SUPERVISOR, "unimp"), ILLEGAL);
    CHECK(csr_read(sepc) == 2 && csr_read(scause) == 3 && csr_read(stval) == 4);
    CHECK_EQ(csr_read(sstatus) & SUPERVISOR_STACK, STATUS_SIE);
}

TEST(a_trap_pushes_the_mode_and_the_interrupt_enable)
{
    csr_set(mstatus, STATUS_MPIE);
    CHECK_EQ(TRY(USER, "").status & MACHINE_STACK, STATUS_MPIE | STATUS_MPP(USER));
    CHECK_EQ(TRY(SUPERVISOR, "").status & MACHINE_STACK, STATUS_MPP(SUPERVISOR));

    csr_write(medeleg, BIT(BREAKPOINT));
    csr_set(sstatus, STATUS_SIE);
    CHECK_EQ(TRY(SUPERVISOR, "ebreak").status & SUPERVISOR_STACK, STATUS_SPIE | STATUS_SPP);
    CHECK_EQ(TRY(USER, "ebreak").status & SUPERVISOR_STACK, 0);
}

TEST(a_return_pops_them)
{
    CHECK_EQ(TRY(MACHINE, "csrr a0, mstatus").a0 & MACHINE_STACK, STATUS_MPIE | STATUS_MPP(USER));

    const u64 probe = PROBE("lla t0, 1f; csrw sepc, t0; csrw sstatus, a0; sret; 1:");
    struct trap trap = run(SUPERVISOR, probe, STATUS_SPP | STATUS_SPIE, 0);
    CHECK_DONE(trap);
    CHECK_EQ(trap.status & SUPERVISOR_STACK, STATUS_SIE | STATUS_SPIE);
    trap = run(SUPERVISOR, probe, STATUS_SIE, 0);
    CHECK_CAUSE(trap, ECALL + USER);
    CHECK_EQ(trap.status & SUPERVISOR_STACK, STATUS_SPIE);
}

TEST(instructions_and_csrs_of_a_higher_mode_are_illegal)
{
    CHECK_CAUSE(TRY(SUPERVISOR, "mret"), ILLEGAL);
    CHECK_CAUSE(TRY(SUPERVISOR, "csrr a0, mscratch"), ILLEGAL);
    CHECK_CAUSE(TRY(USER, "sret"), ILLEGAL);
    CHECK_CAUSE(TRY(USER, "sfence.vma"), ILLEGAL);
    CHECK_CAUSE(TRY(USER, "csrr a0, sscratch"), ILLEGAL);
}

TEST(a_read_only_csr_refuses_any_instruction_that_would_write)
{
    CHECK_DONE(TRY(MACHINE, "csrrs a0, mhartid, zero; csrrci a0, mhartid, 0"));
    CHECK_CAUSE(TRY(MACHINE, "csrrw zero, mhartid, zero"), ILLEGAL);
    CHECK_CAUSE(TRY(MACHINE, "csrrsi a0, mhartid, 1"), ILLEGAL);
    if (!ON_QEMU) /* which goes by the value, not the register */
        CHECK_CAUSE(TRY(MACHINE, "li t0, 0; csrrs a0, mhartid, t0"), ILLEGAL);
}

TEST(an_illegal_instruction_reports_its_own_bits_and_no_more)
{
    const u64 privileged = PROBE("csrr a0, mscratch");
    CHECK_FAULT(run(USER, privileged, 0, 0), ILLEGAL, *(const uint32_t *)privileged);
    CHECK_FAULT(TRY(USER, ".4byte 0xfffffe0b"), ILLEGAL, 0xfffffe0b);
    CHECK_FAULT(TRY(USER, ".2byte 0x8000, 0xffff"), ILLEGAL, 0x8000);
}

TEST(a_faulting_load_leaves_its_destination_alone_and_faults_even_for_x0)
{
    CHECK_EQ(load(USER, UNMAPPED).a0, UNMAPPED);
    CHECK_FAULT(run(USER, PROBE("lb zero, (a0)"), UNMAPPED, 0), LOAD_ACCESS, UNMAPPED);
}

TEST(misaligned_atomics_trap)
{
    const u64 address = (u64)frames[0] + 4;
    CHECK_FAULT(run(USER, PROBE("lr.d t0, (a0)"), address, 0), LOAD_MISALIGNED, address);
    CHECK_FAULT(amo(USER, address), STORE_MISALIGNED, address);
    if (!ON_QEMU) /* which fails an sc without a look at its address */
        CHECK_FAULT(run(USER, PROBE("sc.d t0, t0, (a0)"), address, 0), STORE_MISALIGNED, address);
}

TEST(exceptions_go_to_the_base_of_a_vectored_table)
{
    csr_set(mtvec, TVEC_VECTORED);
    csr_set(stvec, TVEC_VECTORED);
    csr_write(medeleg, BIT(BREAKPOINT));
    CHECK_EQ(TRY(USER, "unimp").slot, 0);
    CHECK_EQ(TRY(USER, "ebreak").slot, 0);
}

TEST(fields_hold_only_legal_values)
{
    if (ON_QEMU) /* which stores whatever it is given */
        return;
    csr_write(mepc, 7);
    csr_write(sepc, 7);
    CHECK(csr_read(mepc) == 6 && csr_read(sepc) == 6);
    csr_write(medeleg, UINT64_MAX);
    CHECK_EQ(csr_read(medeleg) & BIT(ECALL + MACHINE), 0);
    csr_write(mstatus, STATUS_MPP(2));
    CHECK((csr_read(mstatus) & STATUS_MPP(MACHINE)) != STATUS_MPP(2));
}
