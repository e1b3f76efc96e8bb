/* Stragglers: hardware transactions that a drain can neither wait out nor abort, because they are
 * protected, and may be waiting for the very thread that drains.
 *
 * That thread freezes them, and takes stsw all the same. A frozen transaction is a member of the
 * summary and gets no hart, so its isolation and its log stay as they are until the thaw. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "tm/records.h"

static struct {
    atomic_uint is_frozen;
    struct lock lock;
    struct list ready; /* Frozen threads that could run. */
} stragglers OWN_LINE;

bool stragglers_are_frozen(void)
{
    return stragglers.is_frozen;
}

/* The caller has set stsw. Returns when no hart has a hardware transaction, and says whether all
 * that are left are protected, or harmless in their buffers. */
bool stragglers_freeze(void)
{
    stragglers.is_frozen = true;
    tm_clear_harts();
    FOR_EACH_MEMBER (member)
        if (!member->is_protected && !design_has(XTM_FEATURE_BUFFERS))
            return false;
    return true;
}

void stragglers_thaw(void)
{
    if (!stragglers.is_frozen)
        return;
    acquire(&stragglers.lock);
    stragglers.is_frozen = false;
    struct node *node = stragglers.ready.first;
    stragglers.ready = (struct list){0};
    release(&stragglers.lock);
    for (struct node *next; node; node = next) {
        next = node->next;
        ready_place(THREAD_OF(node, queue_node));
    }
}

/* For a suspended thread that is about to run. Returns true if it is kept until the thaw. */
bool stragglers_keep(struct thread *thread)
{
    if (!stragglers.is_frozen)
        return false;
    acquire(&stragglers.lock);
    bool is_kept = stragglers.is_frozen;
    if (is_kept)
        list_append(&stragglers.ready, &thread->queue_node);
    release(&stragglers.lock);
    return is_kept;
}

/* Applies a log's undo records to a copy of one page. Damage only ends the walk: the log's owner
 * will hear of it if it aborts. */
static void undo_in_copy(const struct tm_thread *owner, char *copy, uaddr page)
{
    word last, size;
    for (uaddr end = owner->logptr; end > owner->logbase; end -= size) {
        if (copy_from_frames(&last, end - sizeof last, sizeof last) < 0)
            return;
        size = record_size(last);
        if (size == 0 || end - owner->logbase < size)
            return;
        if ((last & XTM_RECORD_KIND_MASK) == XTM_RECORD_UNDO &&
            last - page <= PAGE_SIZE - record_sizes.block)
            copy_from_frames(copy + (last - page), end - size, record_sizes.block);
    }
}

/* Takes the frozen transactions' stores out of a copy of a page, leaving what is committed. */
void stragglers_undo_in(void *copy, uaddr page)
{
    FOR_EACH_MEMBER (member)
        undo_in_copy(&member->thread->tm, copy, page);
}
