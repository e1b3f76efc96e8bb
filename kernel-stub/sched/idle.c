/* Harts with nothing to run. They sleep until they are called or a timer of theirs is due, so when
 * every thread waits for another, the whole machine sleeps and rvtm sees the deadlock.
 *
 * Whoever takes a hart out of the idle set must call it, and nobody else may. */
#include "memory/memory.h"
#include "sched/sched.h"

static struct shared_hart_set idle OWN_LINE;

void idle_init(void)
{
    FOR_EACH_HART (hart, all_harts())
        hart->next_timer = NEVER;
    set_write(&idle, all_harts() & ~hart_bit(this_hart));
}

hart_set idle_harts(void)
{
    return set_read(&idle);
}

void idle_enter(void)
{
    set_add(&idle, this_hart);
}

void idle_sleep(void)
{
    csr_write(stimecmp, tick_of(this_hart->next_timer));
    asm volatile("wfi" : : : "memory");
}

/* Afterwards this_hart->handed holds the thread that came with a call, if one did. */
void idle_leave(void)
{
    if (this_hart->was_called || !set_take(&idle, this_hart)) {
        while (!this_hart->was_called)
            shootdown_answer();
        this_hart->was_called = false;
    }
    hart_take_interrupt();
}

/* Wakes one of the allowed harts to run `thread` or, given null, to look for one. Returns false if
 * none is idle. */
bool idle_call(hart_set allowed, struct hart *preferred, struct thread *thread)
{
    for (hart_set choice; (choice = idle_harts() & allowed);) {
        struct hart *hart = hart_in_circle(choice, preferred - harts);
        if (set_take(&idle, hart)) {
            hart->handed = thread;
            hart->was_called = true;
            hart_interrupt(hart);
            return true;
        }
    }
    return false;
}
