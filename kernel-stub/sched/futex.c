/* Futexes: wait queues that the program names by address. Each bucket has its own lock and line. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum {
    FUTEX_WAIT = 0,
    FUTEX_WAKE = 1,
    FUTEX_REQUEUE = 3,
    FUTEX_CMP_REQUEUE = 4,
    FUTEX_WAIT_BITSET = 9,
    FUTEX_WAKE_BITSET = 10,
    FUTEX_PRIVATE = 128,
    FUTEX_CLOCK_REALTIME = 256,
};

#define ANY_BITS UINT32_MAX

/* The word of a robust mutex. */
#define FUTEX_WAITERS (1U << 31)
#define FUTEX_OWNER_DIED (1U << 30)
#define FUTEX_OWNER (FUTEX_OWNER_DIED - 1)
#define MAX_ROBUST_MUTEXES 2048

/* A prime, since futexes in threads' stacks lie whole pages apart. */
#define BUCKETS 251

static struct {
    struct wait_queue queue OWN_LINE;
} buckets[BUCKETS];

static struct wait_queue *queue_for(uaddr futex)
{
    return &buckets[futex / sizeof(uint32_t) % BUCKETS].queue;
}

static long after_futex(struct thread *thread, enum wake_reason reason)
{
    if (reason == INTERRUPTED)
        return signal_interruption(thread, thread->deadline == NEVER);
    return reason == TIMED_OUT ? -ETIMEDOUT : 0;
}

static long wait(uaddr futex, uint32_t expected, uint32_t bits, word deadline)
{
    struct wait_queue *queue = queue_for(futex);
    uint32_t value;
    if (lock_and_load(&queue->lock, NULL, futex, &value) < 0)
        return -EFAULT;
    if (value != expected) {
        release(&queue->lock);
        return -EAGAIN;
    }
    this_hart->current->futex_bits = bits;
    wait_on(queue, futex, deadline, after_futex);
}

/* Takes up to `limit` waiters, the earliest first. The caller holds their queue's lock. */
static long take_waiters(uaddr futex, uint32_t bits, long limit, struct list *taken)
{
    long count = 0;
    struct node *node = queue_for(futex)->threads.first;
    for (struct node *next; node && count < limit; node = next) {
        struct thread *thread = THREAD_OF(node, queue_node);
        next = node->next;
        if (thread->futex == futex && thread->futex_bits & bits)
            count += wait_take(thread, taken);
    }
    return count;
}

static long wake(uaddr futex, uint32_t bits, int limit)
{
    struct wait_queue *queue = queue_for(futex);
    struct list taken = {0};
    acquire(&queue->lock);
    long count = take_waiters(futex, bits, limit > 0 ? limit : 1, &taken);
    release(&queue->lock);
    wait_wake_taken(&taken);
    return count;
}

/* Makes up to `limit` waiters wait on another futex. The caller holds both queues' locks. */
static long move_waiters(uaddr futex, uaddr target, long limit)
{
    struct wait_queue *from = queue_for(futex), *to = queue_for(target);
    long count = 0;
    for (struct node *node = from->threads.first, *next; node && count < limit; node = next) {
        struct thread *thread = THREAD_OF(node, queue_node);
        next = node->next;
        if (thread->futex != futex)
            continue;
        if (from != to) {
            list_remove(&from->threads, node);
            list_append(&to->threads, node);
            thread->queue = to;
        }
        thread->futex = target;
        xtm_mark(XTM_MARK_THREAD_WAIT, thread->id, target);
        count++;
    }
    return count;
}

static long requeue(uaddr futex, int wakes, int moves, uaddr target, const uint32_t *expected)
{
    if (wakes < 0 || moves < 0 || target % sizeof(uint32_t) != 0)
        return -EINVAL;
    struct lock *a = &queue_for(futex)->lock, *b = &queue_for(target)->lock;
    struct lock *first = a < b ? a : b, *second = a == b ? NULL : a < b ? b : a;
    uint32_t value;
    if (lock_and_load(first, second, futex, &value) < 0)
        return -EFAULT;

    struct list taken = {0};
    long result = -EAGAIN;
    if (!expected || value == *expected) {
        result = take_waiters(futex, ANY_BITS, wakes, &taken);
        result += move_waiters(futex, target, moves);
    }
    if (second)
        release(second);
    release(first);
    wait_wake_taken(&taken);
    return result;
}

/* Whether the call that the thread is about to make would wait on a futex. A wait with a relative
 * timeout counts as returning, since each retry would start it anew. */
enum forecast futex_forecast(const struct thread *thread)
{
    const word *arg = &thread->regs[REG_A0];
    uaddr futex = arg[0], timeout = arg[3];
    int operation = arg[1] & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);
    int clock = arg[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    bool is_wait = operation == FUTEX_WAIT ? !timeout
                                           : operation == FUTEX_WAIT_BITSET && (uint32_t)arg[5];
    if (thread->regs[REG_A7] != SYS_FUTEX || !is_wait || futex % sizeof(uint32_t) != 0)
        return CALL_RETURNS;

    word deadline = NEVER;
    if (timeout && (deadline_from_user(timeout, clock, true, &deadline) || now() >= deadline))
        return CALL_RETURNS;
    uint32_t value;
    long error = peek_user(&value, futex, sizeof value);
    if (error != -EAGAIN && (error || value != (uint32_t)arg[2]))
        return CALL_RETURNS;
    return error || timeout ? CALL_MAY_WAIT : CALL_WAITS;
}

long sys_futex(const word arg[])
{
    uaddr futex = arg[0], timeout = arg[3];
    int operation = arg[1] & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);
    int clock = arg[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    uint32_t value = arg[2], last = arg[5];
    bool has_bits = operation == FUTEX_WAIT_BITSET || operation == FUTEX_WAKE_BITSET;
    uint32_t bits = has_bits ? last : ANY_BITS;
    if (futex % sizeof(uint32_t) != 0 || bits == 0)
        return -EINVAL;

    switch (operation) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET: {
        word deadline = NEVER;
        long error = timeout ? deadline_from_user(timeout, clock, has_bits, &deadline) : 0;
        return error ? error : wait(futex, value, bits, deadline);
    }
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
        return wake(futex, bits, value);
    case FUTEX_REQUEUE:
        return requeue(futex, value, arg[3], arg[4], NULL);
    case FUTEX_CMP_REQUEUE:
        return requeue(futex, value, arg[3], arg[4], &last);
    default:
        return UNSUPPORTED("a futex operation other than wait, wake and requeue");
    }
}

struct robust_list {
    uaddr first;
    long futex_offset;
    uaddr being_locked;
};

long sys_set_robust_list(const word arg[])
{
    if (arg[1] != sizeof(struct robust_list))
        return -EINVAL;
    this_hart->current->robust_list = arg[0];
    return 0;
}

long sys_get_robust_list(const word arg[])
{
    word size = sizeof(struct robust_list);
    threads_lock();
    struct thread *thread = thread_find(arg[0]);
    uaddr list = thread ? thread->robust_list : 0;
    threads_unlock();
    if (!thread)
        return -ESRCH;
    if (copy_to_user(arg[1], &list, sizeof list) < 0)
        return -EFAULT;
    return copy_to_user(arg[2], &size, sizeof size);
}

/* While the thread owns it, others can only add FUTEX_WAITERS, so a plain store loses nothing. */
static void abandon(const struct thread *thread, uaddr futex)
{
    uint32_t value, abandoned = FUTEX_OWNER_DIED | FUTEX_WAITERS;
    if (copy_from_user(&value, futex, sizeof value) == 0 && (value & FUTEX_OWNER) == thread->id &&
        copy_to_user(futex, &abandoned, sizeof abandoned) == 0)
        wake(futex, ANY_BITS, 1);
}

static void abandon_robust_mutexes(const struct thread *thread)
{
    struct robust_list list;
    if (!thread->robust_list || copy_from_user(&list, thread->robust_list, sizeof list) < 0)
        return;
    uaddr entry = list.first, next;
    for (int i = 0; i < MAX_ROBUST_MUTEXES && entry != thread->robust_list; i++, entry = next) {
        if (copy_from_user(&next, entry, sizeof next) < 0)
            break;
        abandon(thread, entry + list.futex_offset);
    }
    if (list.being_locked)
        abandon(thread, list.being_locked + list.futex_offset);
}

/* Tells those who wait for an exiting thread: for its robust mutexes, or to join it. */
void futex_exit(struct thread *thread)
{
    abandon_robust_mutexes(thread);
    uint32_t zero = 0;
    if (thread->clear_on_exit && copy_to_user(thread->clear_on_exit, &zero, sizeof zero) == 0)
        wake(thread->clear_on_exit, ANY_BITS, 1);
}
