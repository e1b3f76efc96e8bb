/* Copying to and from the program, with its rights and under its transactions' isolation.
 *
 * An access that meets a missing page or another hart's transaction traps. It is then tried again,
 * with no lock held: the transaction may need that lock to finish. It may need this
 * hart too, so the thread may sleep meanwhile, and go on elsewhere. */
#include "memory/paging.h"
#include "sched/sched.h"

struct attempt {
    word cause;
    size_t left;
};

struct attempt user_try_copy(word to, word from, size_t size);

/* Deals with a trap on user memory, and returns whether trying again can succeed. */
bool user_recover(word cause, uaddr address)
{
    switch (cause) {
    case XTM_TRAP_CONFLICT:
        /* No pause: the hardware keeps a request's place in line while it is being repeated. */
        kernel_pause();
        return true;
    case XTM_TRAP_BLOCKED:
        tm_blocked_in_kernel(address);
        return true;
    case TRAP_LOAD_PAGE_FAULT:
    case TRAP_STORE_PAGE_FAULT:
        return (tm_is_software() && xtm_fault(this_hart->current, address, cause)) ||
               space_fault(address, cause) == FAULT_SERVED;
    default:
        return false;
    }
}

static long copy(word to, word from, size_t size)
{
    for (size_t done = 0;;) {
        struct attempt attempt = user_try_copy(to + done, from + done, size - done);
        if (attempt.left == 0)
            return 0;
        if (!user_recover(attempt.cause, csr_read(stval)))
            return -EFAULT;
        done = size - attempt.left;
    }
}

long copy_from_user(void *to, uaddr from, size_t size)
{
    return ends_by(from, size, USER_END) ? copy((word)to, from, size) : -EFAULT;
}

long copy_to_user(uaddr to, const void *from, size_t size)
{
    return ends_by(to, size, USER_END) ? copy(to, (word)from, size) : -EFAULT;
}

static long copy_at_once(word to, word from, size_t size)
{
    for (;;) {
        struct attempt attempt = user_try_copy(to, from, size);
        if (attempt.left == 0)
            return 0;
        if (!tm_is_obstacle(attempt.cause)) {
            if (!user_recover(attempt.cause, csr_read(stval)))
                return -EFAULT;
        } else if (!summary_answer()) {
            return -EAGAIN;
        }
    }
}

/* These two give -EAGAIN instead of waiting for a transaction. */
long peek_user(void *to, uaddr from, size_t size)
{
    return ends_by(from, size, USER_END) ? copy_at_once((word)to, from, size) : -EFAULT;
}

long poke_user(uaddr to, const void *from, size_t size)
{
    return ends_by(to, size, USER_END) ? copy_at_once(to, (word)from, size) : -EFAULT;
}

/* Reads what RAM holds, committed or not, of any memory that the program may read or run. */
long copy_from_frames(void *to, uaddr from, size_t size)
{
    if (!ends_by(from, size, USER_END))
        return -EFAULT;
    while (size > 0) {
        size_t step = min(size, PAGE_SIZE - from % PAGE_SIZE);
        pte *entry = pte_for(from);
        pager_lock();
        word seen = *entry;
        if (seen & PTE_VALID) {
            memcpy(to, pte_frame(seen) + from % PAGE_SIZE, step);
            to += step, from += step, size -= step;
        }
        pager_unlock();
        if (!(seen & PTE_VALID) && space_fault(from, TRAP_LOAD_PAGE_FAULT) != FAULT_SERVED &&
            space_fault(from, TRAP_FETCH_PAGE_FAULT) != FAULT_SERVED)
            return -EFAULT;
    }
    return 0;
}

/* Returns the string's length. It reads nothing past the zero, which a transaction might own. */
long string_from_user(char *to, uaddr from, size_t room)
{
    for (size_t length = 0; length < room; length++) {
        if (copy_from_user(&to[length], from + length, 1) < 0)
            return -EFAULT;
        if (to[length] == 0)
            return length;
    }
    return -ENAMETOOLONG;
}

/* Reads a word under one lock or two, which the caller holds afterwards unless this fails. */
long lock_and_load(struct lock *first, struct lock *second, uaddr from, uint32_t *value)
{
    if (!ends_by(from, sizeof *value, USER_END))
        return -EFAULT;
    for (;;) {
        acquire(first);
        if (second)
            acquire(second);
        if (user_try_copy((word)value, from, sizeof *value).left == 0)
            return 0;
        if (second)
            release(second);
        release(first);
        if (copy_from_user(value, from, sizeof *value) < 0)
            return -EFAULT;
    }
}
