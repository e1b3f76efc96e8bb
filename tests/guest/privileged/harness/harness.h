/* The harness of the bare-metal tests.
 *
 * A test runs in machine mode, with interrupts off. It sets the hart up, sends a probe (a few
 * instructions) into some mode, and checks the trap that ends the probe. Each test starts with
 * translation off, all of memory open to every mode, and nothing delegated, enabled or pending.
 *
 * ON_QEMU is 1 in the build for QEMU, which confirms the tests themselves. It leaves out what the
 * specification leaves open and QEMU settles otherwise, and what QEMU 7.2 gets wrong. */
#pragma once

#include "riscv.h"

/* Defines a test. Hart 0 runs them in the order of their definitions. */
#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    static const struct test test_##name                                                           \
        __attribute__((used, no_reorder, section("tests"))) = {#name, name};                       \
    static void name(void)

struct test {
    const char *name;
    void (*body)(void);
};

#define CHECK_EQ(actual, expected) check_eq((u64)(actual), (u64)(expected), #actual, __LINE__)
#define CHECK(condition) check_eq(!!(condition), true, #condition, __LINE__)
void check_eq(u64 actual, u64 expected, const char *text, int line);

/* Has every other hart call `work` with its id, calls it with 0, and waits for them all. */
void on_every_hart(void (*work)(u64 hart));

/* The address of a probe made of `code`, which may use a0-a2 and the temporaries. */
#define PROBE(code)                                                                                \
    ({                                                                                             \
        u64 probe_;                                                                                \
        asm volatile(".pushsection .text.probes, \"ax\"\n.option push\n"                           \
                     ".balign 4\n.option norvc\n"                                                  \
                     "9: " code "\necall\n.option pop\n.popsection\nlla %0, 9b"                    \
                     : "=r"(probe_));                                                              \
        probe_;                                                                                    \
    })

/* The cause for a probe that reached its closing ecall in the mode that it began in. */
#define DONE UINT64_MAX

/* How a probe ended. */
struct trap {
    u64 cause, tval, epc;
    u64 a0;
    u64 status;      /* mstatus, or for a delegated trap sstatus */
    enum mode taken; /* the mode that took the trap */
    u64 slot;        /* the word of its vector at which it arrived */
};

/* Jumps to a virtual address in `mode`, with these arguments. */
struct trap jump(enum mode mode, u64 pc, u64 a0, u64 a1, u64 a2);

/* Runs a probe in `mode`, whether or not translation is on. */
struct trap run(enum mode mode, u64 probe, u64 a0, u64 a1);

#define TRY(mode, code) run(mode, PROBE(code), 0, 0)
#define load(mode, address) run(mode, PROBE("ld a0, (a0)"), (u64)(address), 0)
#define store(mode, address, value) run(mode, PROBE("sd a1, (a0)"), (u64)(address), value)
#define amo(mode, address) run(mode, PROBE("amoadd.d a0, a1, (a0)"), (u64)(address), 1)
#define fetch(mode, address) jump(mode, (u64)(address), 0, 0, 0)

/* Checks the cause and tval of a probe's trap. */
#define CHECK_FAULT(probe, expected_cause, expected_tval)                                          \
    do {                                                                                           \
        struct trap trap_ = probe;                                                                 \
        check_eq(trap_.cause, expected_cause, "cause of " #probe, __LINE__);                       \
        check_eq(trap_.tval, (u64)(expected_tval), "tval of " #probe, __LINE__);                   \
    } while (0)

/* Checks that a probe ends without a trap of its own, and with `expected` in a0. */
#define CHECK_GIVES(probe, expected)                                                               \
    do {                                                                                           \
        struct trap trap_ = probe;                                                                 \
        check_eq(trap_.cause, DONE, "cause of " #probe, __LINE__);                                 \
        check_eq(trap_.a0, (u64)(expected), #probe, __LINE__);                                     \
    } while (0)

#define CHECK_CAUSE(probe, expected) check_eq((probe).cause, expected, #probe, __LINE__)
#define CHECK_DONE(probe) check_eq((probe).cause, DONE, #probe, __LINE__)

/* Pages for a test's own use. Each starts with an ecall, so that it can be fetched from. */
#define FRAMES 4
#define FRAME_WORDS (PAGE_SIZE / sizeof(u64))
extern volatile u64 frames[FRAMES][FRAME_WORDS];

/* Sv39 tables. They map the program for both lower modes, and leave the rest to the test:
 * root[0] for the gigapage at 0, middle[1] for MEGAPAGE, and leaves[n] for PAGE(n). */
extern volatile u64 root[512], middle[512], leaves[512];
#define PAGE(n) (BIT(30) + PAGE_SIZE * (n))
#define MEGAPAGE (BIT(30) + BIT(21))
#define PTE(physical, bits) ((u64)(physical) / PAGE_SIZE << 10 | (bits))
#define PTE_ALL (PTE_V | PTE_R | PTE_W | PTE_X | PTE_A | PTE_D)

/* Writes a page-table entry, turns translation on, and flushes the TLB. */
void set_pte(volatile u64 *entry, u64 value);
#define map(page, frame, bits) set_pte(&leaves[page], PTE(frames[frame], bits))
