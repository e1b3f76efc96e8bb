/* The process's real-time interval timer, behind alarm(). The hart that set it last watches it. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum { ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF };

struct setting {
    struct time interval, left;
};

/* Its lock comes before any hart's timer lock. */
static struct {
    struct lock lock;
    struct hart *watcher; /* Null while the timer is off. */
    word deadline, interval;
} alarm OWN_LINE;

/* A delay of 0 turns the timer off. */
static void start(word delay)
{
    if (alarm.watcher)
        wait_set_alarm(alarm.watcher, 0);
    alarm.watcher = delay ? this_hart : NULL;
    alarm.deadline = time_after(now(), delay);
    if (delay)
        wait_set_alarm(this_hart, alarm.deadline);
}

void alarm_ring(void)
{
    acquire(&alarm.lock);
    /* Another hart may have set it anew meanwhile. */
    word time = now();
    bool is_due = alarm.watcher && alarm.deadline <= time;
    if (is_due)
        start(alarm.interval ? alarm.interval - (time - alarm.deadline) % alarm.interval : 0);
    release(&alarm.lock);
    if (is_due)
        signal_process(SIGALRM, NULL);
}

static struct setting current_setting(void)
{
    word left = alarm.deadline - min(alarm.deadline, now());
    /* Zero would say that it is off. */
    left = alarm.watcher ? max(left, CYCLES_PER_MICROSECOND) : 0;
    return (struct setting){time_split(alarm.interval, CYCLES_PER_MICROSECOND),
                            time_split(left, CYCLES_PER_MICROSECOND)};
}

/* The cycles in a timeval, or -EINVAL. */
static long cycles_in(struct time time)
{
    if (time.seconds < 0 || (word)time.fraction >= CYCLES_PER_SECOND / CYCLES_PER_MICROSECOND)
        return -EINVAL;
    word seconds = min((word)time.seconds, (word)INT64_MAX / CYCLES_PER_SECOND - 1);
    return seconds * CYCLES_PER_SECOND + time.fraction * CYCLES_PER_MICROSECOND;
}

static long check_kind(int kind)
{
    if (kind == ITIMER_VIRTUAL || kind == ITIMER_PROF)
        return UNSUPPORTED("an interval timer of CPU time");
    return kind == ITIMER_REAL ? 0 : -EINVAL;
}

long sys_getitimer(const word arg[])
{
    long error = check_kind(arg[0]);
    if (error)
        return error;
    acquire(&alarm.lock);
    struct setting setting = current_setting();
    release(&alarm.lock);
    return copy_to_user(arg[1], &setting, sizeof setting);
}

long sys_setitimer(const word arg[])
{
    struct setting new = {0};
    long error = check_kind(arg[0]);
    if (!error && arg[1])
        error = copy_from_user(&new, arg[1], sizeof new);
    long interval = cycles_in(new.interval), delay = cycles_in(new.left);
    if (error || interval < 0 || delay < 0)
        return error ? error : -EINVAL;

    acquire(&alarm.lock);
    struct setting old = current_setting();
    alarm.interval = delay ? interval : 0;
    start(delay);
    release(&alarm.lock);
    return arg[2] ? copy_to_user(arg[2], &old, sizeof old) : 0;
}

bool alarm_is_set(void)
{
    FOR_EACH_HART (hart, all_harts())
        if (hart->alarm)
            return true;
    return false;
}
