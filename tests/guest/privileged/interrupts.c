/* Interrupts: when they are enabled, where they go, and which comes first. */

#include "harness/harness.h"

#define SUPERVISOR_INTERRUPTS (BIT(SSI) | BIT(STI) | BIT(SEI))

#define PLIC_PRIORITY ((volatile uint32_t *)0xc000000)
#define PLIC_ENABLE (*(volatile uint32_t *)0xc002000)
#define PLIC_CLAIM (*(volatile uint32_t *)0xc200004)
#define UART_SOURCE 10
#define UART_INTERRUPT_ENABLE 1
#define UART_TRANSMITTER_EMPTY 2

static void raise_machine_interrupts(void)
{
    MSIP[0] = 1;
    MTIMECMP[0] = 0;
    PLIC_PRIORITY[UART_SOURCE] = 1;
    PLIC_ENABLE = BIT(UART_SOURCE);
    UART[UART_INTERRUPT_ENABLE] = UART_TRANSMITTER_EMPTY;
}

static void quiet_the_uart(void)
{
    UART[UART_INTERRUPT_ENABLE] = 0;
    PLIC_CLAIM = PLIC_CLAIM;
    PLIC_ENABLE = 0;
}

/* Checks that user mode takes these interrupts in order, as each one is masked in turn. */
static void check_order(const enum interrupt *order, int count, enum mode taken)
{
    for (int i = 0; i < count; i++) {
        struct trap trap = TRY(USER, "");
        CHECK_FAULT(trap, INTERRUPT(order[i]), 0);
        CHECK_EQ(trap.taken, taken);
        csr_clear(mie, BIT(order[i]));
    }
}

TEST(priority_is_external_software_timer_and_machine_before_supervisor)
{
    static const enum interrupt order[] = {MEI, MSI, MTI, SEI, SSI, STI};
    if (ON_QEMU) /* which goes by number */
        return;
    raise_machine_interrupts();
    csr_set(mip, SUPERVISOR_INTERRUPTS);
    csr_write(mie, UINT64_MAX);
    check_order(order, 6, MACHINE);
    CHECK_DONE(TRY(USER, ""));
    quiet_the_uart();
}

TEST(an_interrupt_for_machine_mode_comes_before_any_that_is_delegated)
{
    csr_write(mideleg, BIT(SEI) | BIT(SSI));
    csr_set(mip, SUPERVISOR_INTERRUPTS);
    csr_write(mie, SUPERVISOR_INTERRUPTS);
    check_order((const enum interrupt[]){STI}, 1, MACHINE);
    if (!ON_QEMU) /* which goes by number */
        check_order((const enum interrupt[]){SEI, SSI}, 2, SUPERVISOR);
}

TEST(mie_masks_interrupts_in_machine_mode_only)
{
    MSIP[0] = 1;
    csr_write(mie, BIT(MSI));
    CHECK_DONE(TRY(MACHINE, ""));
    CHECK_CAUSE(TRY(SUPERVISOR, ""), INTERRUPT(MSI));
    CHECK_CAUSE(TRY(USER, ""), INTERRUPT(MSI));
    csr_set(mstatus, STATUS_MPIE);
    CHECK_CAUSE(TRY(MACHINE, ""), INTERRUPT(MSI));
}

TEST(a_delegated_interrupt_obeys_sie_and_never_reaches_machine_mode)
{
    csr_write(mideleg, BIT(SSI));
    csr_write(mie, BIT(SSI));
    csr_set(mip, BIT(SSI));
    CHECK_DONE(TRY(SUPERVISOR, ""));
    CHECK_CAUSE(TRY(USER, ""), INTERRUPT(SSI));
    csr_set(mstatus, STATUS_SIE | STATUS_MPIE);
    CHECK_DONE(TRY(MACHINE, ""));
    CHECK_CAUSE(TRY(SUPERVISOR, ""), INTERRUPT(SSI));
}

/* Checks that the interrupt comes right after the probe's one instruction. */
static void check_taken_at_once(enum mode mode, u64 probe, u64 a0)
{
    struct trap trap = run(mode, probe, a0, 0);
    CHECK_CAUSE(trap, INTERRUPT(SSI));
    CHECK_EQ(trap.epc, probe + 4);
}

TEST(the_csr_write_that_frees_an_interrupt_is_the_last_instruction_before_it)
{
    csr_write(mideleg, BIT(SSI));
    csr_write(mie, BIT(SSI));
    csr_set(mstatus, STATUS_SIE);
    check_taken_at_once(SUPERVISOR, PROBE("csrs sip, a0"), BIT(SSI));
    check_taken_at_once(SUPERVISOR, PROBE("csrs sstatus, a0"), STATUS_SIE);
    csr_write(mie, 0);
    csr_set(mstatus, STATUS_SIE);
    check_taken_at_once(SUPERVISOR, PROBE("csrs sie, a0"), BIT(SSI));
    csr_set(mstatus, STATUS_MPIE);
    check_taken_at_once(MACHINE, PROBE("csrc mideleg, a0"), BIT(SSI));
    check_taken_at_once(MACHINE, PROBE("csrs mstatus, a0"), STATUS_MIE);
}

TEST(an_interrupt_comes_before_the_exception_of_the_next_instruction)
{
    MSIP[0] = 1;
    csr_write(mie, BIT(MSI));
    struct trap trap = fetch(USER, UNMAPPED);
    CHECK_CAUSE(trap, INTERRUPT(MSI));
    CHECK_EQ(trap.epc, UNMAPPED);
}

TEST(vectored_tables_have_a_slot_for_each_interrupt)
{
    csr_write(mideleg, BIT(STI));
    csr_set(mip, BIT(STI));
    MSIP[0] = 1;
    for (int is_vectored = 0; is_vectored < 2; is_vectored++) {
        csr_set(mtvec, is_vectored);
        csr_set(stvec, is_vectored);
        csr_write(mie, BIT(MSI));
        CHECK_EQ(TRY(USER, "").slot, is_vectored ? MSI : 0);
        csr_write(mie, BIT(STI));
        CHECK_EQ(TRY(USER, "").slot, is_vectored ? STI : 0);
    }
}

TEST(sip_and_sie_reach_only_what_is_delegated)
{
    csr_write(mideleg, BIT(STI));
    csr_write(mip, SUPERVISOR_INTERRUPTS);
    csr_write(mie, BIT(MTI) | BIT(SEI));
    csr_write(sie, BIT(STI) | BIT(SSI));
    CHECK_EQ(csr_read(mie), BIT(MTI) | BIT(SEI) | BIT(STI));
    CHECK_EQ(csr_read(sie), BIT(STI));
    CHECK_EQ(csr_read(sip), BIT(STI));
    csr_write(sip, 0);
    CHECK_EQ(csr_read(mip), SUPERVISOR_INTERRUPTS);
    csr_write(mideleg, SUPERVISOR_INTERRUPTS);
    csr_write(sip, 0);
    CHECK_EQ(csr_read(mip), BIT(STI) | BIT(SEI));
}

TEST(machine_interrupts_follow_their_devices_and_ignore_writes)
{
    const u64 machine = BIT(MSI) | BIT(MTI) | BIT(MEI);
    csr_set(mip, machine);
    CHECK_EQ(csr_read(mip), 0);
    raise_machine_interrupts();
    csr_write(mip, 0);
    CHECK_EQ(csr_read(mip), machine);
    MSIP[0] = 0;
    MTIMECMP[0] = NEVER;
    quiet_the_uart();
    CHECK_EQ(csr_read(mip), 0);
}
