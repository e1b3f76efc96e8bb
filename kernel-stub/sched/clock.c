/* Clocks and sleeps. All time comes from the cycle counter, and a cycle is a nanosecond. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum {
    CLOCK_PROCESS_CPUTIME = 2,
    CLOCK_THREAD_CPUTIME = 3,
    CLOCK_MONOTONIC_RAW = 4,
    CLOCK_REALTIME_COARSE = 5,
    CLOCK_MONOTONIC_COARSE = 6,
    CLOCK_BOOTTIME = 7,
};
enum { TIMER_ABSTIME = 1 };
enum { RUSAGE_CHILDREN = -1, RUSAGE_SELF, RUSAGE_THREAD };

#define CYCLES_PER_CLOCK_TICK (CYCLES_PER_SECOND / CLOCK_TICKS_PER_SECOND)

/* A hart's cpu_clock is one word, so that others can read it with no lock: twice the cycles that it
 * has run threads or, while it runs one, twice what to add to the time for that, plus one. */

void cpu_clock_start(void)
{
    this_hart->run_start = now();
    this_hart->cpu_clock += 1 - 2 * this_hart->run_start;
}

void cpu_clock_stop(struct thread *thread)
{
    word time = now();
    thread->cpu_time += time - this_hart->run_start;
    this_hart->cpu_clock += 2 * time - 1;
}

static word process_cpu_time(void)
{
    word sum = 0;
    for (word id = 0; id < machine.harts; id++) {
        long clock = harts[id].cpu_clock;
        sum += (clock >> 1) + (clock & 1 ? now() : 0);
    }
    return sum;
}

static word thread_cpu_time(void)
{
    return this_hart->current->cpu_time + now() - this_hart->run_start;
}

/* What a clock reads at boot, or -1 if it does not follow the cycle counter. */
static long clock_origin(int clock)
{
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
        return BOOT_DATE * CYCLES_PER_SECOND;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
        return 0;
    default:
        return -1;
    }
}

/* In nanoseconds, or -EINVAL. */
static long clock_read(int clock)
{
    if (clock == CLOCK_PROCESS_CPUTIME)
        return process_cpu_time();
    if (clock == CLOCK_THREAD_CPUTIME)
        return thread_cpu_time();
    return clock_origin(clock) < 0 ? -EINVAL : clock_origin(clock) + (long)now();
}

struct time time_split(word cycles, word unit)
{
    return (struct time){cycles / CYCLES_PER_SECOND, cycles % CYCLES_PER_SECOND / unit};
}

static long time_to_user(uaddr to, word cycles, word unit)
{
    struct time time = time_split(cycles, unit);
    return copy_to_user(to, &time, sizeof time);
}

long time_left_to_user(uaddr to, word deadline)
{
    return time_to_user(to, deadline - min(deadline, now()), 1);
}

long deadline_from_user(uaddr timeout, int clock, bool is_absolute, word *deadline)
{
    struct time time;
    long origin = clock_origin(clock);
    if (copy_from_user(&time, timeout, sizeof time) < 0)
        return -EFAULT;
    if (origin < 0 || time.seconds < 0 || (word)time.fraction >= CYCLES_PER_SECOND)
        return -EINVAL;

    word cycles = (word)time.seconds * CYCLES_PER_SECOND + time.fraction;
    if (time.seconds >= INT64_MAX / CYCLES_PER_SECOND)
        *deadline = NEVER;
    else
        *deadline = is_absolute ? cycles - min(cycles, origin) : now() + cycles;
    return 0;
}

long sys_clock_gettime(const word arg[])
{
    long cycles = clock_read(arg[0]);
    return cycles < 0 ? cycles : time_to_user(arg[1], cycles, 1);
}

long sys_clock_getres(const word arg[])
{
    if (clock_read(arg[0]) < 0)
        return -EINVAL;
    return arg[1] ? time_to_user(arg[1], 1, 1) : 0;
}

long sys_gettimeofday(const word arg[])
{
    word universal_zone = 0;
    if (arg[1] && copy_to_user(arg[1], &universal_zone, sizeof universal_zone) < 0)
        return -EFAULT;
    return arg[0] ? time_to_user(arg[0], clock_read(CLOCK_REALTIME), CYCLES_PER_MICROSECOND) : 0;
}

/* This call and the next count the kernel's cycles as the user's. */
long sys_times(const word arg[])
{
    word ticks[4] = {process_cpu_time() / CYCLES_PER_CLOCK_TICK};
    if (arg[0] && copy_to_user(arg[0], ticks, sizeof ticks) < 0)
        return -EFAULT;
    return now() / CYCLES_PER_CLOCK_TICK;
}

long sys_getrusage(const word arg[])
{
    int who = arg[0];
    struct {
        struct time user, system;
        word peak_kib, counters[13];
    } usage = {0};
    if (who < RUSAGE_CHILDREN || who > RUSAGE_THREAD)
        return -EINVAL;
    if (who != RUSAGE_CHILDREN) {
        word cycles = who == RUSAGE_SELF ? process_cpu_time() : thread_cpu_time();
        usage.user = time_split(cycles, CYCLES_PER_MICROSECOND);
        usage.peak_kib = frames_peak_bytes() / KIB;
    }
    return copy_to_user(arg[1], &usage, sizeof usage);
}

/* Ends a sleep, or sleeps on if no handler is going to run. */
static long end_sleep(struct thread *thread, enum wake_reason reason, uaddr rest, after_wait *again)
{
    if (reason == TIMED_OUT)
        return 0;
    if (signal_interruption(thread, false) != -EINTR)
        wait_until(thread->deadline, again);
    if (rest && time_left_to_user(rest, thread->deadline) < 0)
        return -EFAULT;
    return -EINTR;
}

static long after_nanosleep(struct thread *thread, enum wake_reason reason)
{
    return end_sleep(thread, reason, thread->regs[REG_A0 + 1], after_nanosleep);
}

static long after_clock_nanosleep(struct thread *thread, enum wake_reason reason)
{
    return end_sleep(thread, reason, thread->regs[REG_A0 + 3], after_clock_nanosleep);
}

static long after_plain_sleep(struct thread *thread, enum wake_reason reason)
{
    return end_sleep(thread, reason, 0, after_plain_sleep);
}

static long sleep(uaddr timeout, int clock, bool is_absolute, after_wait *then)
{
    word deadline;
    long error = deadline_from_user(timeout, clock, is_absolute, &deadline);
    if (error)
        return error;
    wait_until(deadline, then);
}

long sys_nanosleep(const word arg[])
{
    return sleep(arg[0], CLOCK_MONOTONIC, false, after_nanosleep);
}

long sys_clock_nanosleep(const word arg[])
{
    bool is_absolute = arg[1] & TIMER_ABSTIME;
    return sleep(arg[2], arg[0], is_absolute,
                 is_absolute ? after_plain_sleep : after_clock_nanosleep);
}
