/* Stopping every other thread with stsw (Blundell, Lewis and Martin 2006).
 *
 * One thread at a time may write stsw. The others sleep in line, and get it in order. The holder
 * may leave its hart: stsw stays set, and ptsw goes with the thread. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "tm/software.h"

/* Most transactions end sooner than a sleep would. */
#define SPIN_CYCLES 2000
#define MAX_NAP (64 * SPIN_CYCLES)

/* A protected transaction that outlasts a drain this long is taken to be waiting. */
#define STRAGGLER_PATIENCE (1UL << 25)
#define MOST_PATIENCE (1UL << 32)

/* A drain outlasts any one timed wait this many times over, since that may be all it waits for. */
#define TIMED_WAITS 16

/* How often a thread that is to turn irrevocable goes back to the end of the line. */
#define MOST_DEFERRALS 64

/* On the stack of a thread that is in line. */
struct waiter {
    struct node node;
    bool is_virtualized;
    struct wait_queue bed;
    bool has_turn; /* Under the bed's lock. */
};

static struct {
    struct lock lock;
    bool is_taken;
    struct list waiters;
    word turnover_at_freeze, utid; /* For whoever has the turn. */
} line OWN_LINE;

static void wait_for_turn(void)
{
    struct waiter waiter = {.is_virtualized = this_hart->current->tm.software.xtm};
    acquire(&line.lock);
    bool is_free = !line.is_taken;
    if (is_free)
        line.is_taken = true;
    else
        list_append(&line.waiters, &waiter.node);
    release(&line.lock);
    if (is_free)
        return;

    for (acquire(&waiter.bed.lock); !waiter.has_turn; acquire(&waiter.bed.lock))
        kernel_sleep(&waiter.bed, NEVER);
    release(&waiter.bed.lock);
}

static void pass_turn(void)
{
    acquire(&line.lock);
    struct waiter *next = (struct waiter *)line.waiters.first;
    if (next)
        list_remove(&line.waiters, &next->node);
    else
        line.is_taken = false;
    release(&line.lock);
    if (next) {
        acquire(&next->bed.lock);
        next->has_turn = true;
        wait_release_and_wake_all(&next->bed);
    }
}

/* Sleeps while it waits, since a suspended transaction may need this hart to finish. Gives up early
 * if nothing else can happen. */
static bool becomes_quiet(word patience)
{
    for (word start = now(); !(csr_read(XTM_CSR_STSW) & XTM_STSW_QUIET);) {
        word waited = now() - start;
        if (waited >= patience)
            return false;
        if (waited < SPIN_CYCLES)
            shootdown_answer();
        else if (sched_is_alone())
            return false;
        else
            kernel_nap(min(waited / 2, MAX_NAP));
    }
    return true;
}

static void stop_others(void)
{
    csr_write(XTM_CSR_PTSW, XTM_PTSW_UNRESTRICTED);
    csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN | XTM_STSW_UNRESTRICTED);
    /* With no hardware to tell them, each running hart has to be interrupted. */
    if (design_has(XTM_FEATURE_NO_HARDWARE))
        tm_clear_harts();
}

static void let_others_run(void)
{
    stragglers_thaw();
    csr_write(XTM_CSR_STSW, 0);
    csr_write(XTM_CSR_PTSW, 0);
    tm_wake_blocked();
}

/* Whether the open transactions are those that were last frozen, if there are members at all. */
static bool has_same_stragglers(void)
{
    return summary_first_member() && summary_turnover() == line.turnover_at_freeze;
}

/* After a drain has failed: stops the other threads all the same, if the transactions that are left
 * seem to be waiting. That is the last resort, since the caller may need a line of theirs. */
static bool overtakes_stragglers(word patience)
{
    bool is_overdue = patience >= STRAGGLER_PATIENCE || sched_is_alone();
    if (!is_overdue && !has_same_stragglers())
        return false;
    if (patience < MOST_PATIENCE && wait_has_timer_of(patience / TIMED_WAITS))
        return false;

    /* Those that can abort need a turn on a hart to do so. */
    tm_wake_blocked();
    becomes_quiet(patience / 4);
    stop_others();
    if (!stragglers_freeze() || !(is_overdue || has_same_stragglers()))
        return false;
    line.turnover_at_freeze = summary_turnover();
    return true;
}

/* The stragglers may be waiting for a thread further back, and one in XTM is less apt to get stuck
 * on their lines than an unrestricted one. */
static bool should_defer(void)
{
    bool has_virtualized = false;
    acquire(&line.lock);
    for (struct node *node = line.waiters.first; node; node = node->next)
        has_virtualized |= ((struct waiter *)node)->is_virtualized;
    release(&line.lock);
    return has_virtualized && !this_hart->current->tm.software.xtm;
}

/* Returns when no other thread can load or store, and no hardware transaction is open that could
 * not be rolled back at once, unless stragglers_are_frozen(). */
void stsw_acquire(void)
{
    wait_for_turn();
    csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN);
    /* An open transaction may be waiting for this very thread, and can do that in XTM. An escape
     * action may be waiting for a transaction that the drain keeps from beginning. */
    for (word patience = STSW_FIRST_PATIENCE, deferrals = 0; !becomes_quiet(patience);) {
        tm_virtualize_all();
        if (deferrals < MOST_DEFERRALS && should_defer()) {
            deferrals++;
            stsw_give_way();
            wait_for_turn();
        } else if (overtakes_stragglers(patience)) {
            return;
        } else {
            let_others_run();
            kernel_nap(BREATHING_SPACE);
            patience = min(2 * patience, MOST_PATIENCE);
        }
        csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN);
    }
    stop_others();
}

/* For its holder: lets the others go on, but for the lines that it uses from now on. */
void stsw_stop_only_conflicts(void)
{
    if (stragglers_are_frozen())
        return;
    csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN | XTM_STSW_STAMPS | ++line.utid << XTM_STSW_UTID_SHIFT);
    tm_wake_blocked();
}

void stsw_release(void)
{
    let_others_run();
    pass_turn();
}

/* Releases it too, but makes the next in line wait, so that all the other threads get to run. */
void stsw_give_way(void)
{
    let_others_run();
    kernel_nap(BREATHING_SPACE);
    pass_turn();
}
