/* A payload for SBI firmware. It starts all HARTS harts, each of which waits for a timer, and then
 * it powers off. */
//@ helper
#include "bare.h"

enum { SBI_PUTCHAR = 1, SBI_HSM = 0x48534d, SBI_TIME = 0x54494d45, SBI_RESET = 0x53525354 };

extern char _start[];

static int arrived, finished;

/* Calls function 0 of an extension. */
static long sbi(long extension, long first, long second, long third)
{
    register long a0 __asm__("a0") = first, a1 __asm__("a1") = second, a2 __asm__("a2") = third;
    register long a6 __asm__("a6") = 0, a7 __asm__("a7") = extension;
    __asm__ volatile("ecall" : "+r"(a0), "+r"(a1) : "r"(a2), "r"(a6), "r"(a7) : "memory");
    return a0;
}

void run(uint64_t hart, const uint8_t *device_tree)
{
    CHECK(device_tree[0] == 0xd0 && device_tree[3] == 0xed);
    if (__sync_fetch_and_add(&arrived, 1) == 0)
        for (uint64_t other = 0; other < HARTS; other++)
            CHECK(other == hart || sbi(SBI_HSM, other, (long)_start, (long)device_tree) == 0);

    uint64_t due = read_csr(time) + 1000;
    CHECK(sbi(SBI_TIME, due, 0, 0) == 0);
    write_csr(sie, STIP);
    while (!(read_csr(sip) & STIP))
        __asm__ volatile("wfi");
    write_csr(sie, 0);
    CHECK(read_csr(time) >= due);

    if (__sync_add_and_fetch(&finished, 1) == HARTS) {
        for (const char *c = "every hart ticked\n"; *c; c++)
            sbi(SBI_PUTCHAR, *c, 0, 0);
        sbi(SBI_RESET, 0, 0, 0);
    }
}
