/* Threads, and the clock by which they keep to a schedule.
 *
 * A transaction cannot signal another thread or wait for one, but it can read the cycle counter. So
 * the threads of a test agree on times instead. */
#ifndef HARNESS_THREADS_H
#define HARNESS_THREADS_H

#include "linux.h"
#include "start.h"

/* Cycles in a step of a schedule: room for a page fault, a rollback and a retry. */
#define STEP 40000

/* The same in a deep run: room for a whole transaction in XTM, in fast mode. */
#define DEEP_STEP 60000

/* The same with no TM hardware: room for one in XTM, with the caches on. */
#define SOFTWARE_STEP 400000

#define MOST_THREADS 32

SHARED(struct { long arrived; int ids[MOST_THREADS]; }) roll_;

XTM_INLINE long now(void)
{
    long cycle;
    __asm__ __volatile__("rdcycle %0" : "=r"(cycle) : : "memory");
    return cycle;
}

/* Most turns of the wait are not readings of the clock, which cost the host more. */
XTM_INLINE void spin_until_(long end)
{
    while (now() < end)
        __asm__ __volatile__(".rept 16\nnop\n.endr");
}

XTM_INLINE void spin(long cycles)
{
    spin_until_(now() + cycles);
}

/* The cycle at which a step begins. Step 0 begins soon after all threads have started. */
XTM_INLINE long time_of(long step)
{
    int is_slow = xtm_query(XTM_QUERY_FEATURES) & XTM_FEATURE_NO_HARDWARE;
    return plan_.start + step * (plan_.kind == DEEP ? DEEP_STEP : is_slow ? SOFTWARE_STEP : STEP);
}

/* Waits for a step. One that has passed takes no time, so a retry runs straight through. */
XTM_INLINE void at(long step)
{
    spin_until_(time_of(step));
}

XTM_INLINE int is_before(long step)
{
    return now() < time_of(step);
}

static inline void run_thread_(long index)
{
    if (__atomic_add_fetch(&roll_.arrived, 1, __ATOMIC_SEQ_CST) == plan_.count)
        plan_.start = now() + STEP / 2;
    while (plan_.start == 0)
        yield();
    at(0);
    plan_.body(index);
    rvtm_syscall(__NR_exit, 0, 0, 0);
}

/* The kernel keeps the thread's id in roll_ until it exits. */
static inline void start_thread_(long index)
{
    enum { SHARE_ALL = 0x50f00, PARENT_SETTID = 0x100000, CHILD_CLEARTID = 0x200000 };
    enum { STACK_PAGES = 4 };
    volatile long *top = map_pages(STACK_PAGES) + STACK_PAGES * PAGE_WORDS;
    top[-1] = 0;

    register long a0 __asm__("a0") = SHARE_ALL | PARENT_SETTID | CHILD_CLEARTID;
    register volatile long *a1 __asm__("a1") = top;
    register volatile int *a2 __asm__("a2") = &roll_.ids[index];
    register volatile int *a4 __asm__("a4") = &roll_.ids[index];
    register long a7 __asm__("a7") = __NR_clone;
    __asm__ __volatile__("   ecall\n"
                         "   bnez a0, 1f\n"
                         "   mv tp, sp\n"
                         "   mv a0, %[index]\n"
                         "   jr %[entry]\n"
                         "1:"
                         : "+&r"(a0)
                         : "r"(a1), "r"(a2), "r"(a4), "r"(a7), [index] "r"(index),
                           [entry] "r"(run_thread_)
                         : "memory");
    CHECK(a0 > 0);
}

/* Runs body(0) to body(count - 1), each on a thread of its own, and waits for them. */
static inline void crowd(long count, void (*body)(long))
{
    CHECK(count <= MOST_THREADS);
    plan_.start = roll_.arrived = 0;
    plan_.count = count;
    plan_.body = body;
    for (long i = 0; i < count; i++)
        start_thread_(i);
    for (long i = 0; i < count; i++)
        for (int id; (id = roll_.ids[i]) != 0;)
            futex(&roll_.ids[i], FUTEX_WAIT, id);
}

static inline void play_part_(long index)
{
    plan_.parts[index]();
}

/* Runs each of the functions on a thread of its own, and waits for them. */
#define TOGETHER(...)                                                                              \
    do {                                                                                           \
        static void (*const parts_[])(void) = {__VA_ARGS__};                                       \
        plan_.parts = parts_;                                                                      \
        crowd(sizeof parts_ / sizeof *parts_, play_part_);                                         \
    } while (0)

#endif
