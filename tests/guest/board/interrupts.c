/* Each of HARTS harts takes a timer interrupt. Then a token goes round them twice: by the CLINT's
 * software interrupt, and by the SSWI's. */

//@ case: timer_and_software_interrupts_reach_every_hart
//@ bare
//@ set: memory.size=8M max_cycles=5e8
//@ vary: harts = 1 4 128
//@ cflags[1]: -DHARTS=1
//@ cflags[4]: -DHARTS=4
//@ cflags[128]: -DHARTS=128
//@ vary: mode = timed fast

#include "bare.h"

#define MSTATUS_MIE (1 << 3)
#define MACHINE_TIMER_CAUSE (1ull << 63 | 7)

static volatile uint64_t ticked_at[HARTS];
static volatile uint64_t passes;

__attribute__((interrupt, aligned(4))) static void tick(void)
{
    uint64_t hart = read_csr(mhartid);
    CHECK(read_csr(mcause) == MACHINE_TIMER_CAUSE);
    ticked_at[hart] = MTIME;
    MTIMECMP[hart] = UINT64_MAX;
}

static void take_timer_interrupt(uint64_t hart)
{
    uint64_t due = MTIME + 1000 + hart;
    MTIMECMP[hart] = due;
    await(MTIP);
    write_csr(mtvec, tick);
    write_csr(mie, MTIP);
    write_csr(mstatus, MSTATUS_MIE);
    while (!ticked_at[hart]) {
    }
    write_csr(mstatus, 0);
    CHECK(ticked_at[hart] >= due);
    CHECK(!(read_csr(mip) & MTIP));
}

static void pass_token(uint64_t expected, volatile uint32_t *next)
{
    CHECK(passes++ == expected);
    __sync_synchronize();
    *next = 1;
}

void run(uint64_t hart, const uint8_t *device_tree)
{
    (void)device_tree;
    uint64_t next = (hart + 1) % HARTS;
    take_timer_interrupt(hart);

    if (hart == 0)
        MSIP[0] = 1;
    await(MSIP_BIT);
    MSIP[hart] = 0;
    CHECK(!(read_csr(mip) & MSIP_BIT));
    pass_token(hart, next ? &MSIP[next] : &SETSSIP[0]);

    await(SSIP);
    write_csr(mip, 0);
    CHECK(!(read_csr(mip) & SSIP));
    pass_token(HARTS + hart, &SETSSIP[next]);

    if (hart == 0) {
        await(SSIP);
        CHECK(passes == 2 * HARTS);
        FINISHER = FINISHER_PASS;
    }
}
