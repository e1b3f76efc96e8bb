/* Waiting: in a queue, until a waker, a deadline or a signal ends it.
 *
 * The three may race. The one that clears is_asleep wins, takes the thread out of its queue and off
 * its hart's timers, and wakes it. The others leave it alone. */
#include "sched/sched.h"

static void note_next_timer(struct hart *hart)
{
    struct node *first = hart->timers.first;
    word deadline = first ? THREAD_OF(first, timer_node)->deadline : NEVER;
    hart->next_timer = hart->alarm ? min(hart->alarm, deadline) : deadline;
}

/* A time of 0 takes the alarm off the hart. Only a hart itself may set another. */
void wait_set_alarm(struct hart *hart, word time)
{
    acquire(&hart->timer_lock);
    hart->alarm = time;
    note_next_timer(hart);
    release(&hart->timer_lock);
}

static void add_timer(struct thread *thread)
{
    acquire(&this_hart->timer_lock);
    /* A new deadline is most often the latest. */
    struct node *earlier = this_hart->timers.last;
    while (earlier && THREAD_OF(earlier, timer_node)->deadline > thread->deadline)
        earlier = earlier->previous;
    list_insert(&this_hart->timers, earlier, &thread->timer_node);
    thread->has_timer = true;
    thread->timer_length = thread->deadline - min(now(), thread->deadline);
    note_next_timer(this_hart);
    release(&this_hart->timer_lock);
}

static void remove_timer(struct hart *hart, struct thread *thread)
{
    list_remove(&hart->timers, &thread->timer_node);
    thread->has_timer = false;
    note_next_timer(hart);
}

static bool claim(struct thread *thread)
{
    return atomic_exchange(&thread->is_asleep, false);
}

static void leave_queue(struct thread *thread)
{
    /* A futex requeue may move it while this waits for the lock. */
    for (struct wait_queue *queue; (queue = thread->queue);) {
        acquire(&queue->lock);
        if (thread->queue == queue) {
            list_remove(&queue->threads, &thread->queue_node);
            thread->queue = NULL;
        }
        release(&queue->lock);
    }
}

static void wake(struct thread *thread, enum wake_reason reason)
{
    leave_queue(thread);
    if (thread->deadline != NEVER) {
        struct hart *hart = thread->hart;
        acquire(&hart->timer_lock);
        if (thread->has_timer)
            remove_timer(hart, thread);
        release(&hart->timer_lock);
    }
    thread->wake_reason = reason;
    sched_wake(thread);
}

/* Makes the running thread wait in a queue, whose lock the caller holds and this releases. */
void wait_on(struct wait_queue *queue, uaddr futex, word deadline, after_wait *then)
{
    struct thread *thread = this_hart->current;
    bool is_deaf = thread->is_deaf;
    if (then && tm_is_software())
        tm_software_wait(thread, queue, futex, deadline);
    thread->queue = queue;
    thread->futex = futex;
    thread->deadline = deadline;
    thread->after_wait = then;
    list_append(&queue->threads, &thread->queue_node);
    if (deadline != NEVER)
        add_timer(thread);
    sched_leave();
    xtm_mark(XTM_MARK_THREAD_WAIT, thread->id, futex);

    /* A signal that came before this store found nobody to wake. */
    thread->is_asleep = true;
    bool is_interrupted = !is_deaf && signal_is_pending(thread) && claim(thread);
    release(&queue->lock);
    if (is_interrupted)
        wake(thread, INTERRUPTED);
    sched_next();
}

/* Makes the running thread wait for nothing but the deadline or a signal. */
void wait_until(word deadline, after_wait *then)
{
    acquire(&this_hart->sleepers.lock);
    wait_on(&this_hart->sleepers, 0, deadline, then);
}

/* Moves a thread from its queue, whose lock the caller holds, to a list for wait_wake_taken().
 * Returns false if something else is waking it. */
bool wait_take(struct thread *thread, struct list *taken)
{
    if (!claim(thread))
        return false;
    list_remove(&thread->queue->threads, &thread->queue_node);
    thread->queue = NULL;
    list_append(taken, &thread->queue_node);
    return true;
}

/* The caller has released the queue, which the woken threads are apt to want. */
void wait_wake_taken(struct list *taken)
{
    for (struct node *node = taken->first, *next; node; node = next) {
        next = node->next;
        wake(THREAD_OF(node, queue_node), WOKEN);
    }
}

/* Releases a queue whose lock the caller holds, and wakes all that wait in it. */
void wait_release_and_wake_all(struct wait_queue *queue)
{
    struct list taken = {0};
    for (struct node *node = queue->threads.first, *next; node; node = next) {
        next = node->next;
        wait_take(THREAD_OF(node, queue_node), &taken);
    }
    release(&queue->lock);
    wait_wake_taken(&taken);
}

/* Makes a thread look at its signals, wherever it is. */
void wait_interrupt(struct thread *thread)
{
    if (!thread->is_deaf && claim(thread))
        wake(thread, INTERRUPTED);
    else if (thread->hart && thread != this_hart->current)
        hart_interrupt(thread->hart);
}

/* Wakes the threads whose deadlines on this hart have passed, and rings its alarm if due. */
void wait_expire(void)
{
    for (word time = now(); this_hart->next_timer <= time;) {
        struct thread *due = NULL;
        acquire(&this_hart->timer_lock);
        bool rings = this_hart->alarm && this_hart->alarm <= time;
        if (!rings && this_hart->next_timer <= time) {
            due = THREAD_OF(this_hart->timers.first, timer_node);
            remove_timer(this_hart, due);
            if (!claim(due))
                due = NULL;
        }
        release(&this_hart->timer_lock);
        if (rings)
            alarm_ring();
        if (due)
            wake(due, TIMED_OUT);
    }
}

/* Whether any thread is in a timed wait that was to last this long, or longer. */
bool wait_has_timer_of(word length)
{
    bool is_found = false;
    FOR_EACH_HART (hart, all_harts()) {
        acquire(&hart->timer_lock);
        for (struct node *node = hart->timers.first; node; node = node->next)
            is_found |= THREAD_OF(node, timer_node)->timer_length >= length;
        release(&hart->timer_lock);
    }
    return is_found;
}
