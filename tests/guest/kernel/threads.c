/* The scheduler and futexes. */
//@ set: max_cycles=2e9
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

//@ case: spinning_threads_are_preempted_and_keep_their_floating_point_state
//@ args: spin 12
//@ set: kernel.timeslice=20000
//@ vary: harts = 1 3
//@ stdout: done
//@ stderr-empty
//@ stat: kernel.context_switches >= 12

//@ case: threads_advance_when_a_switch_takes_longer_than_a_slice
//@ args: spin 5
//@ set: harts=2 kernel.timeslice=1000 l1.size=1K l2.size=2K
//@ stdout: done
//@ stderr-empty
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

//@ case: as_many_threads_as_128_harts_fit_in_8_mib
//@ args: crowd 128
//@ set: harts=128 memory.size=8M
//@ stdout: done
//@ stderr-empty

//@ case: thousands_of_threads_live_at_once
//@ args: crowd 2000
//@ set: harts=4 mode=fast
//@ stdout: done
//@ stderr-empty
//@ stat: kernel.migrations > 0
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

//@ case: new_threads_go_to_idle_harts
//@ vary: harts = 1 16
//@ args[1]: spread 1
//@ args[16]: spread 16
//@ stdout: done
//@ stderr-empty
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

//@ case: exited_threads_give_back_their_memory
//@ args: churn 2500
//@ set: memory.size=8M
//@ stdout: done
//@ stderr-empty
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

//@ case: pinned_threads_stay_on_their_harts
//@ args: pin 6
//@ set: harts=4
//@ stdout: done
//@ stderr-empty
static void pin(long count)
{
    run_threads(stay_pinned, count);
}

//@ case: a_thread_alone_on_its_hart_takes_no_ticks
//@ args: alone 200000
//@ set: mode=fast kernel.timeslice=1000
//@ stdout: done
//@ stderr-empty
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

//@ case: futexes_time_out_match_bits_and_requeue
//@ args: futexes
//@ set: harts=3
//@ stdout: done
//@ stderr-empty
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

//@ case: a_wake_that_races_with_a_timeout_is_counted_once
//@ args: race 20
//@ set: harts=8
//@ stdout: done
//@ stderr-empty
static void race(long count)
{
    run_threads(race_timeouts_with_wakes, count);
    CHECK(woken == wakes && wakes > 0);
}

//@ case: threads_that_all_wait_are_a_deadlock
//@ args: deadlock 6
//@ status: deadlock
//@ stderr-has: deadlock
static void deadlock(long count)
{
    pthread_barrier_init(&barrier, NULL, count + 1);
    run_threads(note_hart_and_meet, count);
}

CASES(CASE(spin), CASE(crowd), CASE(spread), CASE(churn), CASE(pin), CASE(alone), CASE(futexes),
      CASE(race), CASE(deadlock))
