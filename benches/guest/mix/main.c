/* The instruction mix: one static program with no C library, which rvtm and QEMU both run. It
 * builds for the host too.
 *
 * It prints "start", and then "NAME CHECKSUM INSTRUCTIONS" in hexadecimal as each part ends. The
 * host times the parts by when those lines arrive. */
#include "mix.h"
#include "system.h"

#define PAGE_SIZE 4096
#define WARMING_ROUNDS 6

extern char __executable_start[], _end[];

static const struct {
    const char *name;
    unsigned long (*run)(void);
} parts[] = {
    {"integer", run_integer},
    {"pointers", run_pointers},
    {"calls", run_calls},
    {"floats", run_floats},
    {"bytecode", run_bytecode},
    {"sprawl", run_sprawl},
};

static char line[80];
static long length;

static void put(const char *text)
{
    while (*text)
        line[length++] = *text++;
}

static void put_number(unsigned long number)
{
    put(" ");
    for (int shift = 60; shift >= 0; shift -= 4)
        line[length++] = "0123456789abcdef"[(number >> shift) % 16];
}

static void end_line(void)
{
    put("\n");
    syscall(SYS_WRITE, 1, (long)line, length);
    length = 0;
}

/* QEMU grows its TLB only at a flush, if it was full. Its wrapper flushes at each yield. */
static void warm_up(void)
{
    for (int round = 0; round < WARMING_ROUNDS; round++) {
        for (const volatile char *page = __executable_start; page < _end; page += PAGE_SIZE)
            (void)*page;
        syscall(SYS_SCHED_YIELD, 0, 0, 0);
    }
}

int ENTRY(void)
{
    plant_tree();
    warm_up();
    put("start");
    end_line();
    for (unsigned i = 0; i < sizeof parts / sizeof *parts; i++) {
        unsigned long before = instructions();
        unsigned long checksum = parts[i].run();
        unsigned long count = instructions() - before;
        put(parts[i].name);
        put_number(checksum);
        put_number(count);
        end_line();
    }
    return (int)syscall(SYS_EXIT_GROUP, 0, 0, 0);
}
