/* Runs the tests of one file, reports failures on the UART, and powers the board off. */

#include "harness.h"

#define FINISHER_PASS 0x5555
#define FINISHER_FAIL (1 << 16 | 0x3333)

/* User mode sees the program this far above its physical address. */
#define USER_ALIAS BIT(30)

#define SLOT_SIZE 4
#define VECTOR_SIZE (16 * SLOT_SIZE)

#define PAGE_ALIGNED __attribute__((aligned(PAGE_SIZE)))

struct landing {
    u64 a0, slot_end;
};

struct landing enter(u64 a0, u64 a1, u64 a2);
extern const char machine_vector[], supervisor_vector[];
extern const struct test __start_tests[], __stop_tests[];

volatile u64 frames[FRAMES][FRAME_WORDS] PAGE_ALIGNED;
volatile u64 root[512] PAGE_ALIGNED, middle[512] PAGE_ALIGNED, leaves[512] PAGE_ALIGNED;

static const struct test *current;
static bool failed;

static void (*volatile shared_work)(u64 hart);
static _Atomic u64 busy_harts;

static void print(const char *text)
{
    while (*text)
        UART[0] = *text++;
}

static void print_number(u64 value, unsigned base)
{
    if (value >= base)
        print_number(value / base, base);
    UART[0] = "0123456789abcdef"[value % base];
}

void check_eq(u64 actual, u64 expected, const char *text, int line)
{
    if (actual == expected)
        return;
    failed = true;
    print(current->name);
    print(", line ");
    print_number(line, 10);
    print(": ");
    print(text);
    print(" is 0x");
    print_number(actual, 16);
    print(", not 0x");
    print_number(expected, 16);
    print("\n");
}

struct trap jump(enum mode mode, u64 pc, u64 a0, u64 a1, u64 a2)
{
    csr_clear(mstatus, STATUS_MPP(MACHINE));
    csr_set(mstatus, STATUS_MPP(mode));
    csr_write(mepc, pc);
    struct landing landing = enter(a0, a1, a2);
    struct trap trap = {
        .cause = csr_read(mcause),
        .tval = csr_read(mtval),
        .epc = csr_read(mepc),
        .a0 = landing.a0,
        .status = csr_read(mstatus),
        .taken = MACHINE,
        .slot = (landing.slot_end - (u64)machine_vector) / SLOT_SIZE - 1,
    };
    csr_clear(mstatus, STATUS_MPRV | STATUS_MPIE);

    u64 offset = trap.epc - (u64)supervisor_vector;
    if (offset < VECTOR_SIZE) {
        trap.cause = csr_read(scause);
        trap.tval = csr_read(stval);
        trap.epc = csr_read(sepc);
        trap.status = csr_read(sstatus);
        trap.taken = SUPERVISOR;
        trap.slot = offset / SLOT_SIZE;
    } else if (trap.cause == ECALL + mode) {
        trap.cause = DONE;
    }
    return trap;
}

struct trap run(enum mode mode, u64 probe, u64 a0, u64 a1)
{
    bool is_aliased = mode == USER && csr_read(satp) != 0;
    return jump(mode, is_aliased ? probe + USER_ALIAS : probe, a0, a1, 0);
}

void set_pte(volatile u64 *entry, u64 value)
{
    *entry = value;
    csr_write(satp, SATP_MODE(SV39) | (u64)root / PAGE_SIZE);
    sfence();
}

static void reset_hart(u64 hart)
{
    csr_write(mstatus, 0);
    csr_write(mtvec, machine_vector);
    csr_write(stvec, supervisor_vector);
    csr_write(medeleg, 0);
    csr_write(mideleg, 0);
    csr_write(stimecmp, NEVER);
    csr_write(menvcfg, 0);
    csr_write(mie, 0);
    csr_write(mip, 0);
    MSIP[hart] = 0;
    MTIMECMP[hart] = NEVER;
    csr_write(mcounteren, 0);
    csr_write(scounteren, 0);
    csr_write(mcountinhibit, 0);
    csr_write(satp, 0);
    csr_write(pmpcfg0, 0);
    csr_write(pmpaddr15, UINT64_MAX);
    csr_write(pmpcfg2, PMP_CONFIG(15, PMP_NAPOT | PMP_RWX));
    sfence();
}

static void reset_memory(void)
{
    for (u64 word = 0; word < FRAME_WORDS; word++) {
        root[word] = middle[word] = leaves[word] = 0;
        for (int frame = 0; frame < FRAMES; frame++)
            frames[frame][word] = word == 0 ? INSTRUCTION_ECALL : 0;
    }
    root[PAGE(0) >> 30] = PTE(middle, PTE_V);
    middle[0] = PTE(leaves, PTE_V);
    root[RAM_BASE >> 30] = PTE(RAM_BASE, PTE_ALL);
    root[(RAM_BASE + USER_ALIAS) >> 30] = PTE(RAM_BASE, PTE_ALL | PTE_U);
    fence_i();
}

void on_every_hart(void (*work)(u64 hart))
{
    shared_work = work;
    busy_harts = HARTS - 1;
    asm volatile("fence");
    for (int hart = 1; hart < HARTS; hart++)
        MSIP[hart] = 1;
    work(0);
    while (busy_harts != 0)
        continue;
}

static _Noreturn void serve(u64 hart)
{
    for (;;) {
        csr_write(mie, BIT(MSI));
        while (!(csr_read(mip) & BIT(MSI)))
            asm volatile("wfi");
        reset_hart(hart);
        asm volatile("fence" : : : "memory");
        shared_work(hart);
        busy_harts--;
    }
}

_Noreturn void start(u64 hart)
{
    if (hart != 0)
        serve(hart);
    for (current = __start_tests; current < __stop_tests; current++) {
        reset_hart(hart);
        reset_memory();
        current->body();
    }
    print_number(current - __start_tests, 10);
    print(" tests ran\n");
    for (;;)
        FINISHER = failed ? FINISHER_FAIL : FINISHER_PASS;
}
