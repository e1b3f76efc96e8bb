/* Where a thread that can run goes: to an idle hart if there is one, else into a hart's queue.
 *
 * No thread stays queued while a hart that it may use sleeps. A hart looks at the queues after it
 * has joined the idle set, and whoever queues a thread looks at that set afterwards. */
#include "sched/sched.h"

/* The harts whose queues are not empty. */
static struct shared_hart_set loaded OWN_LINE;

static void enqueue(struct hart *hart, struct thread *thread)
{
    acquire(&hart->ready_lock);
    list_append(&hart->ready, &thread->queue_node);
    bool was_empty = hart->ready_count++ == 0;
    if (was_empty)
        set_add(&loaded, hart);
    release(&hart->ready_lock);

    /* Its thread has been alone, and has no timer to end its slice. */
    if (was_empty && hart != this_hart)
        hart_interrupt(hart);
}

/* The first thread in a queue that may run on this hart, or null. */
static struct thread *dequeue(struct hart *hart)
{
    struct thread *found = NULL;
    acquire(&hart->ready_lock);
    for (struct node *node = hart->ready.first; node && !found; node = node->next) {
        struct thread *thread = THREAD_OF(node, queue_node);
        /* A hart takes any thread of its own, and passes on one that has been barred since. */
        if (hart == this_hart || set_read(&thread->allowed) & hart_bit(this_hart))
            found = thread;
    }
    if (found) {
        list_remove(&hart->ready, &found->queue_node);
        if (--hart->ready_count == 0)
            set_take(&loaded, hart);
    }
    release(&hart->ready_lock);
    return found;
}

static void place_near(struct hart *home, struct thread *thread)
{
    hart_set allowed = set_read(&thread->allowed);
    if (idle_call(allowed, home, thread))
        return;
    enqueue(hart_in_circle(allowed, home - harts), thread);
    idle_call(allowed, home, NULL);
}

/* New threads go round the harts: the first of each core, then the second, and so on. */
static struct hart *first_home(void)
{
    static atomic_ulong placed OWN_LINE;
    word threads = xtm_query(XTM_QUERY_CORE_THREADS);
    word cores = (machine.harts + threads - 1) / threads, id;
    do {
        word turn = ++placed;
        id = turn % cores * threads + turn / cores % threads;
    } while (id >= machine.harts);
    return &harts[id];
}

/* Prefers the hart whose caches the thread has warmed. */
void ready_place(struct thread *thread)
{
    struct hart *home = thread->hart ? thread->hart : first_home();
    if (home == this_hart && !home->current && !home->handed && home->ready_count == 0 &&
        set_read(&thread->allowed) & hart_bit(home))
        home->handed = thread;
    else
        place_near(home, thread);
}

/* For a thread that gives up this hart. Each time, one other queue is compared with this one, which
 * evens them out. */
void ready_requeue(struct thread *thread)
{
    struct hart *other = &harts[(this_hart->id + ++this_hart->probes) % machine.harts];
    bool moves = other->ready_count + 1 < this_hart->ready_count &&
                 set_read(&thread->allowed) & hart_bit(other);
    place_near(moves ? other : this_hart, thread);
}

/* A thread from this hart's queue, or else from another's, or null. */
struct thread *ready_take(void)
{
    struct thread *thread = this_hart->ready_count ? dequeue(this_hart) : NULL;
    for (hart_set rest = thread ? 0 : set_read(&loaded); rest && !thread;) {
        struct hart *hart = hart_in_circle(rest, this_hart->id);
        rest &= ~hart_bit(hart);
        thread = dequeue(hart);
    }
    return thread;
}
