/* A rollback restores what every kind of store has changed, and the registers. */

//@ same-with: check=false

//@ case: a_rollback_restores_memory_and_registers_at_every_granularity
//@ set: log.buffer_entries=2
//@ vary: log.mode = l1 l2 buffer
//@ vary: log.granularity = 4 8 16 32 64

//@ case: a_rollback_restores_memory_and_registers_with_any_cache_or_none
//@ vary: set = mode=fast cache.line_size=16 cache.line_size=256

#include <fenv.h>

#include "check.h"

#define PAGE 4096

static unsigned char memory[3 * PAGE] __attribute__((aligned(PAGE))), before[3 * PAGE];

static void store_unaligned(void *to, unsigned long value)
{
    __asm__ volatile("sd %1, 0(%0)" : : "r"(to), "r"(value) : "memory");
}

static void change_memory(void)
{
    volatile long *words = (long *)memory;
    long expected = words[40];

    /* The line's W bit is set by the first, yet each block needs its own record. */
    for (int i = 0; i < 8; i++)
        words[i] = words[i] + 1;
    words[0] = 5;
    ((volatile char *)memory)[101] = 1;
    store_unaligned(memory + 253, -1);
    store_unaligned(memory + PAGE - 3, -1);
    __atomic_fetch_add(&words[32], 1, __ATOMIC_RELAXED);
    __atomic_compare_exchange_n(&words[40], &expected, 7, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    *(volatile double *)(memory + 2 * PAGE) = 1.5;
}

static void check_float_registers(void)
{
    unsigned long status, kept, fcsr;
    fesetround(FE_UPWARD);
    feclearexcept(FE_ALL_EXCEPT);
    __asm__ volatile("fmv.d.x fs11, %3\n"
                     ".insn r 0x0b, 0, 0, %0, x0, x0\n"
                     "bnez %0, 1f\n"
                     "fmv.d.x fs11, zero\n"
                     "csrwi fcsr, 0x1f\n"
                     ".insn r 0x0b, 0, 2, x0, x0, x0\n"
                     "1: fmv.x.d %1, fs11\n"
                     "frcsr %2"
                     : "=&r"(status), "=&r"(kept), "=&r"(fcsr)
                     : "r"(42L)
                     : "fs11", "memory");
    CHECK(status == TM_CAUSE_EXPLICIT && kept == 42 && fcsr == FE_UPWARD << 5);
}

int main(void)
{
    for (unsigned i = 0; i < sizeof memory; i++)
        before[i] = memory[i] = i * 7 + i / 256;
    unsigned status = tm_try();
    if (status == 0) {
        change_memory();
        tm_abort(9);
    }
    CHECK(TM_CAUSE(status) == TM_CAUSE_EXPLICIT && TM_CODE(status) == 9);
    CHECK(memcmp(memory, before, sizeof memory) == 0);
    CHECK(CSR_READ(XTM_CSR_LOGPTR) == CSR_READ(XTM_CSR_LOGBASE) && tm_depth() == 0);
    check_float_registers();
}
