/* On the bare machine, hart 1 runs a transaction and takes a trap, and hart 0 waits for that. */

#include <rvtm/xtm.h>

#include "../board/bare.h"

#define CALLED __attribute__((noipa))

enum { STATUS = 9 };

volatile long shared;
static uint64_t undo_log[512] __attribute__((aligned(4096)));

CALLED static void publish(long value)
{
    shared = value;
}

__asm__(".align 2\n"
        "handler:\n"
        "    csrr t0, mepc\n"
        "    addi t0, t0, 4\n"
        "    csrw mepc, t0\n"
        "handler_end:\n"
        "    mret\n");
extern char handler[];

void run(uint64_t hart, const uint8_t *device_tree)
{
    (void)device_tree;
    if (hart == 1) {
        write_csr(mtvec, handler);
        __asm__ volatile("call_site: ecall\n"
                         "after_call:" ::: "t0");
        write_csr(0x800, undo_log);
        write_csr(0x801, undo_log);
        write_csr(0x802, undo_log + 512);
        xtm_begin();
        publish(STATUS);
        xtm_commit();
    } else if (hart == 0) {
        while (!shared) {
        }
        FINISHER = shared << 16 | FINISHER_FAIL;
    }
}
