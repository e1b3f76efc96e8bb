/* Flushing every hart's TLB.
 *
 * Flushes are numbered, and each hart shows the last that it made. Idle harts are left asleep, and
 * catch up when they wake. */
#include "memory/memory.h"
#include "sched/sched.h"

static struct {
    atomic_ulong wanted;
} flushes OWN_LINE;

/* Returns when no hart can use an entry that the page table no longer has. */
void shootdown(void)
{
    word number = ++flushes.wanted;
    shootdown_answer();

    hart_set others = all_harts() & ~idle_harts() & ~hart_bit(this_hart);
    FOR_EACH_HART (hart, others)
        hart_interrupt(hart);
    FOR_EACH_HART (hart, others)
        while (hart->last_flush < number)
            shootdown_answer();
}

/* For a hart that was interrupted, or that waits for anything in the kernel. */
void shootdown_answer(void)
{
    word wanted = flushes.wanted;
    if (this_hart->last_flush != wanted) {
        asm volatile("sfence.vma" : : : "memory");
        this_hart->last_flush = wanted;
    }
    summary_answer();
}
