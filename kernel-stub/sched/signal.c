/* Sending signals, blocking them and waiting for them. All come from the program or its alarm.
 *
 * A signal is a bit in a pending set, so equal ones merge. A thread acts on it on its way out of
 * the kernel, and inside a transaction only if it is fatal or the thread has raised it there. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum { SIG_BLOCK, SIG_UNBLOCK, SIG_SETMASK };
enum { SI_USER = 0, SI_TKILL = -6 };

/* Sent to the process while every thread blocked them. */
static struct {
    _Atomic signal_set pending;
} process OWN_LINE;

/* Of the signals in flight, those that were sent to the process and not to a thread. */
static _Atomic signal_set sent_by_kill;

static signal_set pending_for(const struct thread *thread)
{
    return thread->pending | process.pending;
}

bool signal_is_pending(const struct thread *thread)
{
    signal_set pending = pending_for(thread);
    return pending && pending & ~thread->blocked;
}

void signal_block(struct thread *thread, signal_set blocked)
{
    thread->blocked = blocked & ~(signal_bit(SIGKILL) | signal_bit(SIGSTOP));
}

/* The lowest pending signal among `wanted`, or 0. */
static int peek(const struct thread *thread, signal_set wanted)
{
    signal_set found = pending_for(thread) & wanted;
    for (int signal = 1; found; signal++)
        if (found & signal_bit(signal))
            return signal;
    return 0;
}

/* Removes that signal, and describes it. */
static bool take(struct thread *thread, signal_set wanted, struct signal_info *info)
{
    for (int signal; (signal = peek(thread, wanted));) {
        signal_set bit = signal_bit(signal);
        if (atomic_fetch_and(&thread->pending, ~bit) & bit ||
            atomic_fetch_and(&process.pending, ~bit) & bit) {
            memset(info, 0, sizeof *info);
            info->signal = signal;
            info->code = atomic_fetch_and(&sent_by_kill, ~bit) & bit ? SI_USER : SI_TKILL;
            info->sender.process = PROCESS_ID;
            info->sender.user = USER_ID;
            return true;
        }
    }
    return false;
}

/* The result of a call whose wait a signal has ended: -EINTR if a handler is to see that. */
long signal_interruption(struct thread *thread, bool can_restart)
{
    struct signal_info ignored;
    for (int signal; (signal = peek(thread, ~thread->blocked));) {
        enum disposition disposition = signal_disposition(signal);
        if (disposition != SIGNAL_IGNORED)
            return can_restart && disposition == SIGNAL_CAUGHT_RESTARTING ? -ERESTART : -EINTR;
        take(thread, signal_bit(signal), &ignored);
    }
    return -ERESTART;
}

static noreturn void die_of(int signal)
{
    if (signal == SIGABRT)
        fatal(signal, NO_ADDRESS, "the program aborted");
    if (signal == SIGALRM)
        fatal(signal, NO_ADDRESS, "the program's alarm went off");
    if (signal == SIGPIPE)
        fatal(signal, NO_ADDRESS, "write to a closed pipe");
    fatal(signal, NO_ADDRESS, "the program sent itself signal %lu", (word)signal);
}

/* For a thread that cannot run a handler now. */
void signal_die_if_fatal(const struct thread *thread)
{
    signal_set left = ~thread->blocked;
    for (int signal; (signal = peek(thread, left)); left &= ~signal_bit(signal))
        if (signal_disposition(signal) == SIGNAL_FATAL)
            die_of(signal);
}

/* Acts on all that the running thread does not block. */
void signal_deliver(struct thread *thread)
{
    struct signal_info info;
    thread->has_raised = false;
    for (;;) {
        if (take(thread, ~thread->blocked, &info)) {
            if (signal_disposition(info.signal) != SIGNAL_IGNORED &&
                !signal_enter_handler(thread, &info))
                die_of(info.signal);
        } else if (thread->restores_blocked) {
            thread->restores_blocked = false;
            thread->blocked = thread->blocked_before_wait;
        } else {
            return;
        }
    }
}

void signal_raise(int signal)
{
    this_hart->current->pending |= signal_bit(signal);
    this_hart->current->has_raised = true;
}

static void send(struct thread *thread, int signal)
{
    thread->pending |= signal_bit(signal);
    if (!(thread->blocked & signal_bit(signal)))
        wait_interrupt(thread);
}

static long send_to_thread(int id, int signal)
{
    if (id <= 0 || signal < 0 || signal > LAST_SIGNAL)
        return -EINVAL;
    threads_lock();
    struct thread *thread = thread_find(id);
    if (thread == this_hart->current && signal)
        signal_raise(signal);
    else if (thread && signal)
        send(thread, signal);
    threads_unlock();
    return thread ? 0 : -ESRCH;
}

long sys_tkill(const word arg[])
{
    return send_to_thread(arg[0], arg[1]);
}

long sys_tgkill(const word arg[])
{
    return (int)arg[0] == PROCESS_ID ? send_to_thread(arg[1], arg[2]) : -ESRCH;
}

/* Signals the preferred thread or, if that is null or blocks it, the first that does not. */
void signal_process(int signal, struct thread *preferred)
{
    /* It is pending before the search, so that a thread that unblocks it meanwhile sees it. */
    signal_set bit = signal_bit(signal);
    sent_by_kill |= bit;
    process.pending |= bit;
    threads_lock();
    struct thread *thread = preferred;
    if (!thread || thread->blocked & bit)
        for (thread = thread_after(NULL); thread && thread->blocked & bit;)
            thread = thread_after(thread);
    if (thread && atomic_fetch_and(&process.pending, ~bit) & bit)
        send(thread, signal);
    threads_unlock();
}

long sys_kill(const word arg[])
{
    int target = arg[0], signal = arg[1];
    if (signal < 0 || signal > LAST_SIGNAL)
        return -EINVAL;
    if (target != PROCESS_ID && target != 0)
        return -ESRCH;
    if (signal) {
        signal_process(signal, this_hart->current);
        this_hart->current->has_raised = true;
    }
    return 0;
}

long signal_set_from_user(signal_set *set, uaddr from, word size)
{
    return size == sizeof *set ? copy_from_user(set, from, sizeof *set) : -EINVAL;
}

long sys_rt_sigprocmask(const word arg[])
{
    struct thread *thread = this_hart->current;
    int how = arg[0];
    signal_set old = thread->blocked, set;
    if (arg[1]) {
        long error = signal_set_from_user(&set, arg[1], arg[3]);
        if (error || how < SIG_BLOCK || how > SIG_SETMASK)
            return error ? error : -EINVAL;
        signal_block(thread, how == SIG_BLOCK ? old | set : how == SIG_UNBLOCK ? old & ~set : set);
    }
    return arg[2] ? copy_to_user(arg[2], &old, sizeof old) : 0;
}

long sys_rt_sigpending(const word arg[])
{
    signal_set set = pending_for(this_hart->current) & this_hart->current->blocked;
    return copy_to_user(arg[0], &set, sizeof set);
}

static noreturn void wait_blocking(signal_set blocked, word deadline, after_wait *then)
{
    struct thread *thread = this_hart->current;
    thread->blocked_before_wait = thread->blocked;
    signal_block(thread, blocked);
    wait_until(deadline, then);
}

static long after_suspend(struct thread *thread, enum wake_reason reason __attribute__((unused)))
{
    thread->restores_blocked = true;
    return signal_interruption(thread, false);
}

long sys_rt_sigsuspend(const word arg[])
{
    signal_set blocked;
    long error = signal_set_from_user(&blocked, arg[0], arg[1]);
    if (error)
        return error;
    wait_blocking(blocked, NEVER, after_suspend);
}

static long after_timed_wait(struct thread *thread, enum wake_reason reason)
{
    uaddr wanted_at = thread->regs[REG_A0], info_at = thread->regs[REG_A1];
    signal_set wanted;
    struct signal_info info;
    thread->blocked = thread->blocked_before_wait;
    if (copy_from_user(&wanted, wanted_at, sizeof wanted) < 0)
        return -EFAULT;
    if (!take(thread, wanted, &info))
        return reason == TIMED_OUT ? -EAGAIN : signal_interruption(thread, false);
    return info_at && copy_to_user(info_at, &info, sizeof info) < 0 ? -EFAULT : info.signal;
}

long sys_rt_sigtimedwait(const word arg[])
{
    signal_set wanted;
    word deadline = NEVER;
    long error = signal_set_from_user(&wanted, arg[0], arg[3]);
    if (!error && arg[2])
        error = deadline_from_user(arg[2], CLOCK_MONOTONIC, false, &deadline);
    if (error)
        return error;
    wait_blocking(this_hart->current->blocked & ~wanted, deadline, after_timed_wait);
}
