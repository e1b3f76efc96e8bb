/* The scheduler and futexes. */
#include "check.h"

#include <fenv.h>
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>

static long wanted;
static atomic_long arrived;
static pthread_barrier_t barrier;

/* Nobody yields, so all arrive only if the kernel preempts. Each has live floating-point state. */
static void *spin_until_all_arrive(void *argument)
{
    static const int modes[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    long number = (long)argument;
    double mine = number + 0.5;
    fesetround(modes[number % 4]);
    arrived++;
    while (arrived < wanted)
        asm volatile("" : "+f"(mine));
    CHECK(mine == number + 0.5 && fegetround() == modes[number % 4]);
    return NULL;
}

static void spin(long count)
{
    wanted = count;
    run_threads(spin_until_all_arrive, count);
}

static atomic_int on_hart[128];

static void *note_hart_and_meet(void *argument UNUSED)
{
    on_hart[sched_getcpu()]++;
    pthread_barrier_wait(&barrier);
    return NULL;
}

static void crowd(long count)
{
    pthread_barrier_init(&barrier, NULL, count);
    run_threads(note_hart_and_meet, count);
}

static void *note_hart_and_stay(void *argument UNUSED)
{
    on_hart[sched_getcpu()]++;
    arrived++;
    while (arrived < wanted)
        continue;
    return NULL;
}

static void spread(long harts)
{
    CHECK(sysconf(_SC_NPROCESSORS_ONLN) == harts && sysconf(_SC_NPROCESSORS_CONF) == harts);
    wanted = harts;
    for (long i = 1; i < harts; i++)
        spawn(note_hart_and_stay, i);
    note_hart_and_stay(NULL);
    for (long hart = 0; hart < harts; hart++)
        CHECK(on_hart[hart] == 1);
}

static void *nothing(void *argument)
{
    return argument;
}

static void churn(long count)
{
    for (long i = 0; i < count; i++)
        CHECK(join(spawn(nothing, i)) == i);
}

static void *stay_pinned(void *argument)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(1 + (long)argument % 2, &set);
    CHECK(sched_setaffinity(0, sizeof set, &set) == 0);
    for (int i = 0; i < 20; i++) {
        CHECK(sched_getcpu() == 1 + (long)argument % 2);
        i % 2 ? sched_yield() : usleep(10);
    }
    return NULL;
}

static void pin(long count)
{
    run_threads(stay_pinned, count);
}

/* The longest that this thread is kept from running, while it runs for `cycles`. */
static void alone(long cycles)
{
    long start, last, time, longest = 0;
    asm volatile("rdcycle %0" : "=r"(start));
    for (last = start; last < start + cycles; last = time) {
        asm volatile("rdcycle %0" : "=r"(time));
        longest = time - last > longest ? time - last : longest;
    }
    CHECK(longest < 20);
}

static unsigned words[2];

static long futex(unsigned *word, int operation, unsigned value, long fourth, unsigned last)
{
    return syscall(SYS_futex, word, operation, value, fourth, &words[1], last);
}

static void *wait_with_bits(void *bits)
{
    CHECK(futex(&words[0], FUTEX_WAIT_BITSET, 0, 0, (long)bits) == 0);
    return NULL;
}

static void futexes(long unused UNUSED)
{
    struct timespec millisecond = {0, 1000000}, past = {0, 1};
    long start = nanoseconds(CLOCK_MONOTONIC);
    FAILS(futex(&words[0], FUTEX_WAIT, 0, (long)&millisecond, 0), ETIMEDOUT);
    long waited = nanoseconds(CLOCK_MONOTONIC) - start;
    CHECK(waited >= 1000000 && waited < 1100000);
    FAILS(futex(&words[0], FUTEX_WAIT_BITSET, 0, (long)&past, 1), ETIMEDOUT);
    FAILS(futex(&words[0], FUTEX_WAIT, 1, 0, 0), EAGAIN);
    FAILS(futex((unsigned *)8, FUTEX_WAIT, 0, 0, 0), EFAULT);
    FAILS(futex((unsigned *)9, FUTEX_WAKE, 1, 0, 0), EINVAL);

    pthread_t waiters[6];
    for (int i = 0; i < 6; i++)
        waiters[i] = spawn(wait_with_bits, i < 2 ? 1 : 2);
    usleep(1000);
    CHECK(futex(&words[0], FUTEX_WAKE_BITSET, INT_MAX, 0, 1) == 2);
    FAILS(futex(&words[0], FUTEX_CMP_REQUEUE, 1, 2, 7), EAGAIN);
    CHECK(futex(&words[0], FUTEX_CMP_REQUEUE, 1, 2, 0) == 3);
    CHECK(futex(&words[0], FUTEX_WAKE, INT_MAX, 0, 0) == 1);
    CHECK(futex(&words[1], FUTEX_WAKE, INT_MAX, 0, 0) == 2);
    for (int i = 0; i < 6; i++)
        join(waiters[i]);
}

static atomic_long woken, wakes;

static void *race_timeouts_with_wakes(void *argument)
{
    unsigned seed = (long)argument;
    for (int i = 0; i < 100; i++) {
        struct timespec soon = {0, rand_r(&seed) % 20000};
        if (rand_r(&seed) % 3)
            woken += futex(&words[0], FUTEX_WAIT, 0, (long)&soon, 0) == 0;
        else
            wakes += futex(&words[0], FUTEX_WAKE, 2, 0, 0);
    }
    return NULL;
}

static void race(long count)
{
    run_threads(race_timeouts_with_wakes, count);
    CHECK(woken == wakes && wakes > 0);
}

static void deadlock(long count)
{
    pthread_barrier_init(&barrier, NULL, count + 1);
    run_threads(note_hart_and_meet, count);
}

CASES(CASE(spin), CASE(crowd), CASE(spread), CASE(churn), CASE(pin), CASE(alone), CASE(futexes),
      CASE(race), CASE(deadlock))
