/* All that a conformance test in C needs. README.md explains schedules and the three kinds of run.
 *
 * There is no C library: the tests build faster, and share no page or line by accident. */
#ifndef CONFORMANCE_H
#define CONFORMANCE_H

#include <tm.h>

#include "harness/linux.h"
#include "harness/report.h"
#include "harness/start.h"
#include "harness/threads.h"

/* Whole statuses, as tm_try returns them. */
#define CONFLICT 0x10001u
#define EXPLICIT(code) (0x00002u | (code) << 8)
#define CAPACITY 0x00003u
#define INTERRUPT 0x10004u
#define SYSCALL 0x00005u
#define VALIDATION 0x10007u
#define UNSUPPORTED 0x00008u

/* Nests beyond any design's hardware levels, which sends the transaction to XTM where there is one. */
static inline void nest_deeply(void)
{
    enum { LEVELS = 5 };
    for (int i = 0; i < LEVELS; i++)
        tm_begin();
    for (int i = 0; i < LEVELS; i++)
        tm_commit();
}

XTM_INLINE void enter_(void)
{
    if (plan_.kind != CONTROL)
        tm_begin();
    if (plan_.kind == DEEP)
        nest_deeply();
}

XTM_INLINE void leave_(void)
{
    if (plan_.kind != CONTROL)
        tm_commit();
}

/* TM_ATOMIC, but nested deeply in a deep run and plain code in a control run. Do not jump out. */
#define ATOMIC for (int is_open_ = (enter_(), 1); is_open_; is_open_ = 0, leave_())

/* tm_try, repeated while a retry may succeed: a best-effort design may abort for its own reasons. */
XTM_INLINE unsigned attempt(void)
{
    unsigned status;
    do
        status = tm_try();
    while (TM_MAY_RETRY(status));
    if (status == 0 && plan_.kind == DEEP)
        nest_deeply();
    return status;
}

/* Leaves a trace that no rollback erases: the statistic `regions` becomes 1. */
XTM_INLINE void witness(void)
{
    tm_roi_begin();
}

/* Adds to a word in plain code. */
#define ATOMIC_ADD(word, amount) __atomic_fetch_add(&(word), amount, __ATOMIC_SEQ_CST)

/* Reads enough lines to empty caches of l1.size=1K and l2.size=2K. */
static inline void flood_caches(void)
{
    SHARED(char) ballast[PAGE];
    for (int i = 0; i < PAGE; i += LINE / 2)
        (void)ballast[i];
}

#endif
