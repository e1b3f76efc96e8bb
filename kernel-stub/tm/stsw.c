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

/* How long a drain lasts before it is first lifted for a moment. */
#define FIRST_PATIENCE (1UL << 22)

/* How long the others get when the holder may be waiting for one of them. */
#define BREATHING_SPACE 50000

/* On the stack of a thread that is in line. */
struct waiter {
    struct node node;
    struct wait_queue bed;
    bool has_turn; /* Under the bed's lock. */
};

static struct {
    struct lock lock;
    bool is_taken;
    struct list waiters;
} line OWN_LINE;

static void wait_for_turn(void)
{
    struct waiter waiter = {0};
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

static void nap(word cycles)
{
    struct wait_queue bed = {0};
    acquire(&bed.lock);
    kernel_sleep(&bed, time_after(now(), cycles));
}

/* Sleeps while it waits, since a suspended transaction may need this hart to finish. */
static bool becomes_quiet(word patience)
{
    for (word start = now(); !(csr_read(XTM_CSR_STSW) & XTM_STSW_QUIET);) {
        word waited = now() - start;
        if (waited >= patience)
            return false;
        if (waited < SPIN_CYCLES)
            shootdown_answer();
        else
            nap(min(waited / 2, MAX_NAP));
    }
    return true;
}

/* Returns when no hardware transaction is open, and no other thread can load or store. */
void stsw_acquire(void)
{
    wait_for_turn();
    csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN);
    /* An open transaction may be waiting for this very thread, and can do that in XTM. An escape
     * action may be waiting for a transaction that the drain keeps from beginning. */
    for (word patience = FIRST_PATIENCE; !becomes_quiet(patience); patience *= 2) {
        tm_virtualize_all();
        csr_write(XTM_CSR_STSW, 0);
        nap(BREATHING_SPACE);
        csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN);
    }
    csr_write(XTM_CSR_PTSW, XTM_PTSW_UNRESTRICTED);
    csr_write(XTM_CSR_STSW, XTM_STSW_DRAIN | XTM_STSW_UNRESTRICTED);
}

static void let_others_run(void)
{
    csr_write(XTM_CSR_STSW, 0);
    csr_write(XTM_CSR_PTSW, 0);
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
    nap(BREATHING_SPACE);
    pass_turn();
}
