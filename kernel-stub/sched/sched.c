/* Running threads: switching a hart from one to the next, and deciding when.
 *
 * A slice starts only when another thread waits for the hart, so a thread that is alone takes only
 * the rare ticks of tm/spin.c. tm/preempt.c decides for a thread in a hardware transaction. */
#include "sched/sched.h"

#include "memory/memory.h"
#include "syscall.h"

enum { SCHED_OTHER };

/* The new thread must not inherit a reservation that the last one made with LR. */
static void drop_reservation(void)
{
    word unused;
    asm volatile("sc.d zero, zero, %0" : "=A"(unused));
}

void sched_run(struct thread *thread)
{
    if (thread->context.is_suspended && stragglers_keep(thread)) {
        this_hart->current = NULL;
        sched_next();
    }
    struct hart *last = atomic_exchange(&thread->hart, this_hart);
    this_hart->current = thread;
    this_hart->slice_end = 0;
    xtm_mark(XTM_MARK_THREAD_RUN, thread->id, last && last != this_hart);
    cpu_clock_start();
    fp_load(thread);
    tm_switch_in(thread);
    drop_reservation();
    if (thread->parked)
        stack_unpark(thread->parked);

    after_wait *finish = thread->after_wait;
    if (finish) {
        thread->after_wait = NULL;
        syscall_finish(thread, finish(thread, thread->wake_reason));
    }
    sched_resume();
}

/* Takes the running thread off this hart. Another may run it as soon as it is in some queue. */
void sched_leave(void)
{
    struct thread *thread = this_hart->current;
    tm_switch_out(thread);
    fp_save(thread);
    cpu_clock_stop(thread);
    this_hart->current = NULL;
}

void sched_wake(struct thread *thread)
{
    xtm_mark(XTM_MARK_THREAD_READY, thread->id, 0);
    ready_place(thread);
}

/* The log buffer is empty. */
void sched_give_way(void)
{
    struct thread *thread = this_hart->current;
    sched_leave();
    xtm_mark(XTM_MARK_THREAD_READY, thread->id, 0);
    ready_requeue(thread);
    sched_next();
}

static struct thread *take_handed(void)
{
    struct thread *thread = this_hart->handed;
    this_hart->handed = NULL;
    return thread;
}

/* What sched_next() does once the stack is empty. */
noreturn void sched_find_work(void)
{
    for (;;) {
        if (machine.io_period)
            io_attend_idle();
        wait_expire();
        struct thread *thread = this_hart->handed ? take_handed() : ready_take();
        if (thread)
            sched_run(thread);

        idle_enter();
        thread = ready_take();
        if (!thread)
            idle_sleep();
        idle_leave();
        if (thread) {
            this_hart->current = thread;
            if (this_hart->handed)
                ready_place(take_handed());
            sched_run(thread);
        }
    }
}

/* When the running thread has to leave this hart. */
word sched_end_of_slice(word time)
{
    if (!(set_read(&this_hart->current->allowed) & hart_bit(this_hart)))
        return time;
    if (this_hart->ready_count == 0) {
        this_hart->slice_end = 0;
        return NEVER;
    }
    if (this_hart->slice_end == 0)
        this_hart->slice_end = time_after(time, machine.timeslice);
    return this_hart->slice_end;
}

static bool others_are_idle(void)
{
    return (idle_harts() | hart_bit(this_hart)) == all_harts() && this_hart->ready_count == 0;
}

/* Whether no other thread can run until the running one wakes it. */
bool sched_is_alone(void)
{
    if (!others_are_idle())
        return false;
    FOR_EACH_HART (hart, all_harts())
        if (hart->next_timer != NEVER)
            return false;
    /* A timer may have expired meanwhile. */
    return others_are_idle();
}

/* Does what the thread's transaction, or its end, has made due. Returns when to come back. */
static word attend_to_transaction(struct thread *thread)
{
    if (thread->context.member)
        summary_review(thread);
    if (thread->context.blocked_level)
        tm_wait_after_abort(thread);
    word alarm = thread->tm.software.gradual ? gradual_before_return(thread) : NEVER;
    if (thread->context.member)
        return min(alarm, tm_remind_blocked(thread->context.member, now()));
    return tm_is_software() ? xtm_before_return(thread) : alarm;
}

/* A thread that could make a system call can also run the handler of what the call has raised. */
static bool takes_signals(const struct thread *thread)
{
    return thread->has_raised || thread->restores_blocked ||
           (signal_is_pending(thread) && !tm_is_open() && !thread->tm.software.is_unrestricted);
}

/* Ends every trap: goes back to the running thread, to its signal handler, or on to another. */
void sched_resume(void)
{
    struct thread *thread = this_hart->current;
    word alarm = attend_to_transaction(thread);
    if (machine.io_period)
        alarm = min(alarm, io_attend(thread));
    if (now() >= this_hart->next_timer)
        wait_expire();
    if (takes_signals(thread))
        signal_deliver(thread);
    alarm = min(alarm, spin_watch(thread));

    word time = now();
    word slice_end = sched_end_of_slice(time);
    bool must_leave = time >= slice_end, has_signal = signal_is_pending(thread);
    if (tm_in_hardware()) {
        alarm = min(alarm, tm_hurry(thread, time, must_leave, has_signal));
    } else {
        tm_stop_hurrying(thread);
        if (must_leave)
            sched_give_way();
        if (has_signal)
            signal_die_if_fatal(thread);
    }
    if (!must_leave)
        alarm = min(alarm, slice_end);
    trap_return(thread, tick_of(min(alarm, this_hart->next_timer)));
}

long sys_sched_yield(const word arg[] __attribute__((unused)))
{
    if (this_hart->ready_count == 0)
        return 0;
    syscall_finish(this_hart->current, 0);
    sched_give_way();
}

/* All threads have the ordinary policy, whose only priority is 0. */
long sys_sched_getscheduler(const word arg[])
{
    threads_lock();
    bool exists = thread_find(arg[0]);
    threads_unlock();
    return exists ? SCHED_OTHER : -ESRCH;
}

long sys_sched_getparam(const word arg[])
{
    int priority = 0;
    long policy = sys_sched_getscheduler(arg);
    return policy < 0 ? policy : copy_to_user(arg[1], &priority, sizeof priority);
}

long sys_getcpu(const word arg[])
{
    uint32_t hart = this_hart->id, node = 0;
    if (arg[0] && copy_to_user(arg[0], &hart, sizeof hart) < 0)
        return -EFAULT;
    return arg[1] ? copy_to_user(arg[1], &node, sizeof node) : 0;
}

long sys_sched_getaffinity(const word arg[])
{
    size_t room = (unsigned)arg[1], size = min(room, sizeof(hart_set));
    if (room * 8 < machine.harts || room % sizeof(word) != 0)
        return -EINVAL;
    threads_lock();
    struct thread *thread = thread_find(arg[0]);
    hart_set allowed = thread ? set_read(&thread->allowed) : 0;
    threads_unlock();
    if (!thread)
        return -ESRCH;
    return copy_to_user(arg[2], &allowed, size) < 0 ? -EFAULT : (long)size;
}

long sys_sched_setaffinity(const word arg[])
{
    hart_set allowed = 0;
    if (copy_from_user(&allowed, arg[2], min((unsigned)arg[1], sizeof allowed)) < 0)
        return -EFAULT;
    allowed &= all_harts();
    if (!allowed)
        return -EINVAL;
    threads_lock();
    struct thread *thread = thread_find(arg[0]);
    if (thread) {
        set_write(&thread->allowed, allowed);
        if (thread->hart)
            hart_interrupt(thread->hart);
    }
    threads_unlock();
    return thread ? 0 : -ESRCH;
}
