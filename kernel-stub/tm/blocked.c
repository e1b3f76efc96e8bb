/* Accesses that meet the summary, or stsw. Stalling would not do: what is in the way may need this
 * very hart. So the thread sleeps until something changes, and tries again.
 *
 * No cycle of such waits can form, since a transaction keeps its isolation while it waits only
 * if it is the oldest or cannot abort. No wake-up is lost, since a thread sleeps only if nothing
 * has changed since before its access. */
#include "sched/sched.h"
#include "tm/tm.h"

static struct {
    /* Threads that have gone to sleep here and have not run since. */
    atomic_ulong count;
    /* When the present spell of waiting began, and when a waiter last ran. */
    atomic_ulong since, last_return;

    struct wait_queue queue OWN_LINE;
    atomic_ulong changes;
} blocked OWN_LINE;

/* For when a member has joined or left, or stsw has let go. */
void tm_wake_blocked(void)
{
    /* What a thread does itself is no reason for it to try again. */
    word *seen = &this_hart->current->context.changes_seen;
    if (blocked.changes++ == *seen)
        ++*seen;
    if (blocked.count != 0)
        kernel_wake_all(&blocked.queue);
}

/* A protected member causes no false conflicts, and may be waiting for a thread that met one.
 * An escape begins with no trap, so a running member looks once a slice. Returns when next. */
word tm_remind_blocked(struct member *member, word time)
{
    if (time >= member->next_reminder) {
        member->next_reminder = time_after(time, machine.timeslice);
        if (tm_cannot_abort())
            tm_wake_blocked();
    }
    return member->next_reminder;
}

/* For how long threads have been kept waiting, with no break as long as a slice. */
word tm_blocked_for(word time)
{
    return blocked.count != 0 ? time - min(blocked.since, time) : 0;
}

/* Whether the access should simply be tried again. If so, this hart's summary is now fresh. */
static bool catch_up(struct thread *thread)
{
    word changes = blocked.changes;
    /* A thread that has seen every change may have come to a hart that has not. */
    bool was_stale = summary_answer();
    if (thread->context.changes_seen == changes && !was_stale)
        return false;
    thread->context.changes_seen = changes;
    /* If this is an abort handler, the change that the retry was to wait for has come too. */
    thread->context.blocked_level = 0;
    return true;
}

static void wait_for_change(struct thread *thread, bool hears_signals)
{
    /* Joining and leaving wake this queue, so they cannot wait until it is locked. */
    if (thread->context.member)
        summary_review(thread);
    if (tm_in_hardware()) {
        tm_log_spill();
        summary_join(thread);
    }
    if (blocked.count++ == 0 && now() - blocked.last_return > machine.timeslice)
        blocked.since = now();

    thread->context.is_blocked = true;
    acquire(&blocked.queue.lock);
    if (blocked.changes != thread->context.changes_seen)
        release(&blocked.queue.lock);
    else if (hears_signals)
        kernel_sleep_or_signal(&blocked.queue, NEVER);
    else
        kernel_sleep(&blocked.queue, NEVER);

    thread->context.is_blocked = false;
    blocked.last_return = now();
    blocked.count--;
    catch_up(thread);
}

/* Compensations are all as old as can be, so each gives way: with its own nest, which may abort. */
static bool must_give_way(const struct thread *thread, word floor)
{
    if (!tm_in_hardware() || csr_read(XTM_CSR_STMESCAPE))
        return false;
    return floor ? csr_read(XTM_CSR_TMCOUNT) > floor : summary_has_older(thread);
}

/* The holder of stsw has met a straggler, which cannot end before stsw is released. */
static void refuse_if_irrevocable(const struct thread *thread, word access)
{
    if (!csr_read(XTM_CSR_PTSW) || !stragglers_are_frozen())
        return;
    notice("thread %lu cannot roll back, and needs the cache line of 0x%lx; a transaction holds "
           "that line, and is itself waiting in an escape action",
           thread->id, access & ~XTM_ACCESS_IS_WRITE);
    unrestricted_deadlock(thread, thread->regs[REG_PC], access & ~XTM_ACCESS_IS_WRITE);
}

static void give_way_or_wait(struct thread *thread)
{
    word floor = csr_read(XTM_CSR_STMFLOOR);
    if (must_give_way(thread, floor)) {
        thread->context.blocked_level = floor + 1;
        tm_abort_now(thread, XTM_CAUSE_CONFLICT);
    }
    wait_for_change(thread, !tm_is_open());
}

static void after_conflict_handler(struct thread *thread)
{
    /* The handler's own accesses may have seen the change that this one is to wait for. */
    thread->context.changes_seen = thread->context.changes_before_handler;
    tm_obey_conflict_handler(thread);
    give_way_or_wait(thread);
}

/* The program's access, as the trap describes it. */
void tm_blocked(struct thread *thread, word access)
{
    word floor = csr_read(XTM_CSR_STMFLOOR);
    bool is_repeat = thread->context.last_blocked_pc == thread->regs[REG_PC];
    thread->context.last_blocked_pc = thread->regs[REG_PC];
    /* With short slices there may be news before every retry, so it excuses an abort only once. */
    if (catch_up(thread) && !(is_repeat && floor == 0 && must_give_way(thread, floor)))
        return;
    refuse_if_irrevocable(thread, access);
    if (tm_in_hardware() && !tm_cannot_abort() &&
        tm_upcall_conflict_handler(thread, access, after_conflict_handler))
        thread->context.changes_before_handler = thread->context.changes_seen;
    else
        give_way_or_wait(thread);
}

/* Does nothing until the level that gave way is gone. */
void tm_wait_after_abort(struct thread *thread)
{
    if (tm_in_hardware() && csr_read(XTM_CSR_TMCOUNT) >= thread->context.blocked_level)
        return;
    thread->context.blocked_level = 0;
    wait_for_change(thread, !tm_is_open());
}

/* The kernel's access. The caller holds no lock. */
void tm_blocked_in_kernel(word access)
{
    struct thread *thread = this_hart->current;
    if (catch_up(thread))
        return;
    refuse_if_irrevocable(thread, access);
    wait_for_change(thread, false);
}

/* For XTM's reading of a page, which has been held up since a time: whether what is in the way may
 * be a straggler. Only a holder of stsw gets past one. */
bool tm_may_be_awaited(word cause, word since)
{
    return !csr_read(XTM_CSR_PTSW) && (now() - since > STSW_FIRST_PATIENCE ||
                                       (cause == XTM_TRAP_BLOCKED && summary_has_protected()));
}
