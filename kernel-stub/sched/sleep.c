/* Giving up the hart in the middle of kernel code.
 *
 * The thread takes the hart's stack and buffers along, and brings them to the hart on which it goes
 * on. So this_hart may change across these calls, and the caller holds no spin lock. */
#include "memory/memory.h"
#include "sched/sched.h"

struct parked {
    word registers[14];       /* For park.S. */
    struct wait_queue *queue; /* Null if the thread only yields. */
    word deadline;
};

_Static_assert(HART_STACK_SIZE == PAGE_SIZE, "a spare page must do for a stack");

/* Stacks and buffers that nobody has. The first stacks are no frames, so none is ever freed. */
static struct pool spares = {.size = PAGE_SIZE};

/* One of two pages for the system call in progress. Page faults do not use them. */
char *hart_buffer(int which)
{
    if (!this_hart->buffers[which])
        this_hart->buffers[which] = pool_allocate(&spares);
    return this_hart->buffers[which];
}

/* Runs on the hart's new stack, since another hart may take over the old one at any moment. */
static noreturn void leave_hart(struct parked *parked)
{
    if (parked->queue)
        wait_on(parked->queue, 0, parked->deadline, NULL);
    sched_give_way();
}

static void park(struct wait_queue *queue, word deadline, bool hears_signals)
{
    struct thread *thread = this_hart->current;
    struct parked parked = {.queue = queue, .deadline = deadline};
    word stack_top = this_hart->stack_top, satp = csr_read(satp);
    word earlier_deadline = thread->deadline;
    char *buffers[COUNT(this_hart->buffers)];
    for (size_t i = 0; i < COUNT(buffers); i++) {
        buffers[i] = this_hart->buffers[i];
        this_hart->buffers[i] = NULL;
    }
    thread->parked = &parked;
    thread->is_deaf = !hears_signals;
    this_hart->stack_top = (word)pool_allocate(&spares) + HART_STACK_SIZE;

    stack_park(&parked, this_hart->stack_top, leave_hart);

    pool_free(&spares, (void *)(this_hart->stack_top - HART_STACK_SIZE));
    this_hart->stack_top = stack_top;
    for (size_t i = 0; i < COUNT(buffers); i++) {
        if (this_hart->buffers[i])
            pool_free(&spares, this_hart->buffers[i]);
        this_hart->buffers[i] = buffers[i];
    }
    thread->parked = NULL;
    thread->is_deaf = false;
    thread->deadline = earlier_deadline;
    if (csr_read(satp) != satp) {
        csr_write(satp, satp);
        asm volatile("sfence.vma" : : : "memory");
    }
}

static void sleep(struct wait_queue *queue, word deadline, bool hears_signals)
{
    /* The log buffer must be empty for a switch, and a spill may need locks that come earlier. */
    if (csr_read(XTM_CSR_SLOGWORDS) != 0) {
        release(&queue->lock);
        tm_log_spill();
        return;
    }
    park(queue, deadline, hears_signals);
}

void kernel_sleep(struct wait_queue *queue, word deadline)
{
    sleep(queue, deadline, false);
}

void kernel_sleep_or_signal(struct wait_queue *queue, word deadline)
{
    sleep(queue, deadline, true);
}

void kernel_nap(word cycles)
{
    struct wait_queue bed = {0};
    acquire(&bed.lock);
    kernel_sleep(&bed, time_after(now(), cycles));
}

void kernel_wake_all(struct wait_queue *queue)
{
    acquire(&queue->lock);
    wait_release_and_wake_all(queue);
}

void kernel_yield(void)
{
    /* The caller may be waiting for threads that its last transaction still blocks. */
    if (this_hart->current->context.member)
        summary_review(this_hart->current);
    shootdown_answer();
    wait_expire();
    if (this_hart->ready_count != 0) {
        tm_log_spill();
        park(NULL, NEVER, false);
    }
}

void kernel_pause(void)
{
    shootdown_answer();
    wait_expire();
    word time = now();
    if (time >= sched_end_of_slice(time))
        kernel_yield();
}
