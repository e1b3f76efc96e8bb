/* Running threads: switching a hart from one to the next, and deciding when.
 *
 * A slice starts only when another thread waits for the hart, so a thread that is alone takes no
 * ticks. A thread never leaves its hart with a transaction open. */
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
    struct hart *last = atomic_exchange(&thread->hart, this_hart);
    this_hart->current = thread;
    this_hart->slice_end = 0;
    xtm_mark(XTM_MARK_THREAD_RUN, thread->id, last && last != this_hart);
    cpu_clock_start();
    fp_load(thread);
    tm_switch_in(thread);

    after_wait *finish = thread->after_wait;
    if (finish) {
        thread->after_wait = NULL;
        syscall_finish(thread, finish(thread, thread->wake_reason));
    }
    drop_reservation();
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

static noreturn void give_way(struct thread *thread)
{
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
static word end_of_slice(const struct thread *thread, word time)
{
    if (!(set_read(&thread->allowed) & hart_bit(this_hart)))
        return time;
    if (this_hart->ready_count == 0) {
        this_hart->slice_end = 0;
        return NEVER;
    }
    if (this_hart->slice_end == 0)
        this_hart->slice_end = time_after(time, machine.timeslice);
    return this_hart->slice_end;
}

/* Ends every trap: goes back to the running thread, to its signal handler, or on to another. */
void sched_resume(void)
{
    struct thread *thread = this_hart->current;
    word time = now();
    if (time >= this_hart->next_timer)
        wait_expire();

    word alarm = end_of_slice(thread, time);
    bool must_leave = time >= alarm, has_signal = signal_is_pending(thread);
    if ((must_leave || has_signal) && tm_is_open()) {
        alarm = tm_hurry(thread, time);
    } else {
        tm_stop_hurrying();
        if (must_leave)
            give_way(thread);
        if (has_signal || thread->restores_blocked)
            signal_deliver(thread);
    }
    trap_return(thread, tick_of(min(alarm, this_hart->next_timer)));
}

long sys_sched_yield(const word arg[] __attribute__((unused)))
{
    if (this_hart->ready_count == 0)
        return 0;
    syscall_finish(this_hart->current, 0);
    give_way(this_hart->current);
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
