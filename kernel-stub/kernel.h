/* What every file of the kernel uses.
 *
 * The kernel runs with interrupts off, on a stack that belongs to the hart and starts empty at each
 * trap. It never returns from a trap up the call chain: every path ends in sched_resume() or
 * sched_next(). So a thread that is not running is no more than its struct thread, unless it sleeps
 * in the middle of kernel code (sched/sleep.c). */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdnoreturn.h>

#include <rvtm/xtm.h>

#include "debug.h"
#include "layout.h"
#include "linux.h"
#include "riscv.h"

typedef unsigned long word;

/* An address of the program's. Only memory/user.c and the handlers in tm/ follow one. */
typedef word uaddr;

/* Keeps what follows out of the cache line of what precedes. */
#define OWN_LINE __attribute__((aligned(MAX_LINE_SIZE)))

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Times are in cycles since boot. This one never comes. */
#define NEVER (~0UL)

/* What xquery said at boot. The design is not here: a snapshot may resume under another. */
extern struct machine {
    word harts;
    word memory_size;
    word timeslice;
    word grace;
    word max_aborts;
    word io_period;
} machine;

/* The design may change at a region of interest, so these ask anew. */
static inline bool design_has(word feature)
{
    return xtm_query(XTM_QUERY_FEATURES) & feature;
}

static inline bool swaps_on_interrupts(void)
{
    return xtm_query(XTM_QUERY_INTERRUPTS) == XTM_INTERRUPTS_SWAP;
}

/* Those of the read and the write signature together. Exact sets have none. */
static inline word signature_words(void)
{
    return 2 * xtm_query(XTM_QUERY_SIGNATURE_WORDS);
}

static inline word min(word a, word b)
{
    return a < b ? a : b;
}

static inline word max(word a, word b)
{
    return a > b ? a : b;
}

static inline word page_down(word address)
{
    return address & -PAGE_SIZE;
}

static inline word page_up(word address)
{
    return page_down(address + PAGE_SIZE - 1);
}

/* Whether the `size` bytes at `start` end by `limit`, without wrapping round. */
static inline bool ends_by(word start, word size, word limit)
{
    return start <= limit && size <= limit - start;
}

static inline word physical(const volatile void *pointer)
{
    return (word)pointer - DIRECT_MAP;
}

static inline void *direct(word physical_address)
{
    return (void *)(physical_address + DIRECT_MAP);
}

static inline word now(void)
{
    return csr_read(cycle);
}

static inline word time_after(word time, word cycles)
{
    return time + min(cycles, NEVER - time);
}

/* string.c */
void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
size_t strlen(const char *string);
bool equal(const char *a, const char *b);
size_t format(char *to, size_t room, const char *pattern, ...)
    __attribute__((format(printf, 3, 4)));
size_t format_list(char *to, size_t room, const char *pattern, __builtin_va_list values);

/* report.c */
#define NO_ADDRESS (~0UL - 1)
noreturn void fatal(int signal, uaddr address, const char *pattern, ...)
    __attribute__((format(printf, 3, 4)));
void notice(const char *pattern, ...) __attribute__((format(printf, 1, 2)));

/* exec.c */
struct thread;
void exec(struct thread *first);

/* system.c */
void random_fill(void *buffer, size_t size);
