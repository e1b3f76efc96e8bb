/* Getting a hardware transaction out of the way: of another thread, a signal, an interrupt handler
 * or the pager.
 *
 * It goes by the three stages of Chung et al. (2006): wait for its end; else abort it; and
 * virtualize one that has been aborted too often. Where the hardware can, virtualizing is suspending.
 * A bounded design only ever aborts, and tm_begin falls back when that repeats. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "tm/tm.h"

/* The end of an escape raises no trap, so a signal that waits for one looks again this often. */
#define ESCAPE_POLL 2000

static struct {
    atomic_ulong count;
} evictions OWN_LINE;

/* Asks that the transactions that are now in hardware, and can abort, go on in XTM. */
void tm_virtualize_all(void)
{
    evictions.count++;
    hart_set running = all_harts() & ~idle_harts();
    FOR_EACH_HART (hart, running)
        hart_interrupt(hart);
}

/* The same, while stragglers are frozen, so that the rest leave their harts. Waits for that. */
void tm_clear_harts(void)
{
    word wanted = evictions.count + 1;
    tm_virtualize_all();
    FOR_EACH_HART (hart, all_harts() & ~hart_bit(this_hart))
        while (hart->evictions_seen < wanted && !(idle_harts() & hart_bit(hart)))
            shootdown_answer();
}

/* For a hart that has no hardware transaction. */
void tm_note_hart_clear(void)
{
    atomic_store_explicit(&this_hart->evictions_seen, evictions.count, memory_order_relaxed);
}

/* The abort trap follows at once, and ends in sched_resume(). */
static noreturn void roll_back(struct thread *thread)
{
    this_hart->grace_end = 0;
    csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_NOTIFY);
    trap_return(thread, tick_of(time_after(now(), machine.timeslice)));
}

/* Aborts all levels above the floor. */
void tm_abort_now(struct thread *thread, word cause)
{
    xtm_doom_from(cause, csr_read(XTM_CSR_STMFLOOR) + 1);
    roll_back(thread);
}

static noreturn void virtualize_now(struct thread *thread, word cause)
{
    tm_virtualize(thread, cause);
    roll_back(thread);
}

/* A retry keeps its timestamp, and that is how it is recognized. */
static void abort_unless_too_often(struct thread *thread)
{
    struct tm_context *context = &thread->context;
    if (context->doomed_stamp != csr_read(XTM_CSR_STMSTAMP)) {
        context->doomed_stamp = csr_read(XTM_CSR_STMSTAMP);
        context->dooms = 0;
    }
    if (context->dooms < machine.max_aborts) {
        context->dooms++;
        tm_abort_now(thread, XTM_CAUSE_INTERRUPT);
    }
}

/* The second and third stages. Returns only if the transaction is to be suspended. */
void tm_take_hart(struct thread *thread)
{
    if (tm_cannot_abort())
        return;
    if (!swaps_on_interrupts())
        abort_unless_too_often(thread);
    if (!design_has(XTM_FEATURE_SUSPENDS))
        virtualize_now(thread, XTM_CAUSE_INTERRUPT);
}

/* Ends the running thread's slice, with no more grace. */
void tm_preempt(struct thread *thread)
{
    if (tm_in_hardware()) {
        if (!design_has(XTM_FEATURE_SUSPENDS))
            tm_take_hart(thread);
        tm_log_spill();
    }
    sched_give_way();
}

/* A stream of new members could keep a blocked thread out for ever. So the longer some have been
 * waiting, the longer a transaction gets to finish without becoming one. */
static word grace_for(const struct thread *thread, word time)
{
    word grace = swaps_on_interrupts() ? 0 : machine.grace;
    return thread->context.member ? grace : max(grace, tm_blocked_for(time));
}

/* Does what is due to the paused hardware transaction. Returns when to come back, unless its end
 * brings the hart back first. */
word tm_hurry(struct thread *thread, word time, bool must_leave, bool has_signal)
{
    word requests = evictions.count;
    if (thread->context.evictions_seen != requests) {
        thread->context.evictions_seen = requests;
        if (!tm_cannot_abort())
            virtualize_now(thread, XTM_CAUSE_CAPACITY);
    }
    if (stragglers_are_frozen()) {
        tm_log_spill();
        sched_give_way();
    }
    if (!must_leave && !has_signal) {
        this_hart->grace_end = 0;
        return NEVER;
    }

    csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_NOTIFY);
    if (this_hart->grace_end == 0)
        this_hart->grace_end = time_after(time, grace_for(thread, time));
    if (time < this_hart->grace_end)
        return this_hart->grace_end;

    if (has_signal) {
        signal_die_if_fatal(thread);
        if (!tm_cannot_abort())
            abort_unless_too_often(thread);
    }
    if (!must_leave)
        return tm_cannot_abort() ? time + ESCAPE_POLL : NEVER;
    tm_preempt(thread);
}

/* For a thread with no hardware transaction. */
void tm_stop_hurrying(struct thread *thread)
{
    thread->context.evictions_seen = evictions.count;
    tm_note_hart_clear();
    this_hart->grace_end = 0;
    csr_clear(XTM_CSR_STMSTATUS, XTM_STMSTATUS_NOTIFY);
}
