/* What the board's test guests share: an entry point that calls run() on every hart, the devices'
 * registers, and printing. */
#ifndef BARE_H
#define BARE_H

#include <stdint.h>

#define FINISHER (*(volatile uint32_t *)0x100000)
#define MSIP ((volatile uint32_t *)0x2000000)
#define MTIMECMP ((volatile uint64_t *)0x2004000)
#define MTIME (*(volatile uint64_t *)0x200bff8)
#define SETSSIP ((volatile uint32_t *)0x2f00000)
#define PLIC_PRIORITY ((volatile uint32_t *)0xc000000)
#define PLIC_ENABLE(context) (*(volatile uint32_t *)(0xc002000 + 0x80 * (context)))
#define PLIC_CLAIM(context) (*(volatile uint32_t *)(0xc200004 + 0x1000 * (context)))
#define UART ((volatile uint8_t *)0x10000000)

enum { FINISHER_FAIL = 0x3333, FINISHER_PASS = 0x5555 };
enum { UART_DATA = 0, UART_IER = 1, UART_LSR = 5, UART_SOURCE = 10 };
enum { IER_RECEIVE = 0x01, LSR_DATA_READY = 0x01, LSR_TRANSMITTER_EMPTY = 0x20 };
enum { SSIP = 1 << 1, MSIP_BIT = 1 << 3, STIP = 1 << 5, MTIP = 1 << 7, SEIP = 1 << 9 };

#define read_csr(name) \
    ({ uint64_t value; __asm__ volatile("csrr %0, " #name : "=r"(value)); value; })
#define write_csr(name, value) \
    __asm__ volatile("csrw " #name ", %0" : : "r"((uint64_t)(value)) : "memory")

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__))

void run(uint64_t hart, const uint8_t *device_tree);

/* Each of 128 harts gets 1 KiB of stack. */
__asm__(".text\n"
        ".globl _start\n"
        "_start:\n"
        "    la sp, stacks + 1024\n"
        "    slli t0, a0, 10\n"
        "    add sp, sp, t0\n"
        "    call run\n"
        "1:  wfi\n"
        "    j 1b\n"
        ".comm stacks, 128 * 1024, 16\n");

/* The exit status is the line of the check that failed. */
static inline void fail(uint32_t line)
{
    for (;;)
        FINISHER = line << 16 | FINISHER_FAIL;
}

static inline void put(char c)
{
    while (!(UART[UART_LSR] & LSR_TRANSMITTER_EMPTY)) {
    }
    UART[UART_DATA] = c;
}

static inline void print(const char *text)
{
    while (*text)
        put(*text++);
}

static inline void print_hex(uint64_t value, int digits)
{
    while (digits--)
        put("0123456789abcdef"[value >> 4 * digits & 15]);
}

/* Sleeps in machine mode until the interrupt is pending, without taking it. */
static inline void await(uint64_t interrupt)
{
    write_csr(mie, interrupt);
    while (!(read_csr(mip) & interrupt))
        __asm__ volatile("wfi");
    write_csr(mie, 0);
}

#endif
