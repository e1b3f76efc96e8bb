/* poll() and select(). Only a pipe can be unready: the host's work takes no simulated time.
 *
 * All who poll wait in one queue, and look again after any change to any pipe. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum { READ_SET, WRITE_SET, EXCEPTION_SET, SETS };

#define WORD_BITS 64

/* Returns how many descriptors are ready. It tells the program which if any is, or if `is_last`. */
typedef long scan(const word arg[], bool is_last);

static struct {
    struct wait_queue queue;
    atomic_ulong changes; /* Written under the queue's lock. */
} pollers OWN_LINE;

void poll_announce_change(void)
{
    acquire(&pollers.queue.lock);
    pollers.changes++;
    wait_release_and_wake_all(&pollers.queue);
}

word poll_changes(void)
{
    return pollers.changes;
}

/* Sleeps until poll_changes() is no longer `changes`, or a signal comes. */
void poll_await_change(word changes)
{
    acquire(&pollers.queue.lock);
    if (pollers.changes == changes)
        kernel_sleep_or_signal(&pollers.queue, NEVER);
    else
        release(&pollers.queue.lock);
}

static int events_of(int descriptor)
{
    struct file *file = descriptor_file(descriptor);
    if (!file)
        return POLLNVAL;
    int events = file_is_pipe(file) ? pipe_events(file, 1) : POLL_READABLE | POLL_WRITABLE;
    file_release(file);
    return events;
}

static long scan_list(const word arg[], bool is_last __attribute__((unused)))
{
    struct poll_entry entry;
    unsigned count = arg[1];
    long ready = 0;
    if (count > MAX_DESCRIPTORS)
        return -EINVAL;
    for (uaddr at = arg[0]; count > 0; count--, at += sizeof entry) {
        if (copy_from_user(&entry, at, sizeof entry) < 0)
            return -EFAULT;
        int reported = entry.wanted | POLLERR | POLLHUP | POLLNVAL;
        entry.found = entry.descriptor < 0 ? 0 : events_of(entry.descriptor) & reported;
        ready += entry.found != 0;
        if (copy_to_user(at, &entry, sizeof entry) < 0)
            return -EFAULT;
    }
    return ready;
}

static long scan_sets(const word arg[], bool is_last)
{
    static const int wanted[SETS] = {SELECT_READ_EVENTS, SELECT_WRITE_EVENTS, 0};
    word found[SETS][MAX_DESCRIPTORS / WORD_BITS];
    if ((int)arg[0] < 0)
        return -EINVAL;
    word count = min((unsigned)arg[0], MAX_DESCRIPTORS);
    size_t size = (count + WORD_BITS - 1) / WORD_BITS * sizeof(word);
    const word *sets = &arg[1];
    long ready = 0;

    memset(found, 0, sizeof found);
    for (int set = 0; set < SETS; set++) {
        word asked[COUNT(found[set])];
        if (sets[set] && copy_from_user(asked, sets[set], size) < 0)
            return -EFAULT;
        for (word i = 0; sets[set] && i < count; i++) {
            word bit = 1UL << i % WORD_BITS;
            int events = asked[i / WORD_BITS] & bit ? events_of(i) : 0;
            if (events & POLLNVAL)
                return -EBADF;
            if (events & wanted[set]) {
                found[set][i / WORD_BITS] |= bit;
                ready++;
            }
        }
    }
    for (int set = 0; set < SETS && (ready || is_last); set++)
        if (sets[set] && copy_to_user(sets[set], found[set], size) < 0)
            return -EFAULT;
    return ready;
}

/* Gives the call's result, or waits and goes on in `again`. */
static long look(scan *scan, uaddr timeout, after_wait *again)
{
    struct thread *thread = this_hart->current;
    long result;
    for (;;) {
        word changes = pollers.changes;
        bool is_last = now() >= thread->deadline;
        result = scan(&thread->regs[REG_A0], is_last);
        if (result || is_last)
            break;
        if (signal_interruption(thread, false) == -EINTR) {
            result = -EINTR;
            break;
        }
        acquire(&pollers.queue.lock);
        if (pollers.changes == changes)
            wait_on(&pollers.queue, 0, thread->deadline, again);
        release(&pollers.queue.lock);
    }

    if (result == -EINTR)
        thread->restores_blocked = true;
    else
        thread->blocked = thread->blocked_before_wait;
    if (timeout)
        time_left_to_user(timeout, thread->deadline);
    return result;
}

/* Sets the running thread's deadline, and the signals that it blocks until the call ends. */
static long prepare(uaddr timeout, uaddr mask, word mask_size)
{
    struct thread *thread = this_hart->current;
    signal_set blocked = thread->blocked;
    word deadline = NEVER;
    long error = timeout ? deadline_from_user(timeout, CLOCK_MONOTONIC, false, &deadline) : 0;
    if (!error && mask)
        error = signal_set_from_user(&blocked, mask, mask_size);
    if (error)
        return error;
    thread->deadline = deadline;
    thread->blocked_before_wait = thread->blocked;
    signal_block(thread, blocked);
    return 0;
}

static long poll(struct thread *thread, enum wake_reason reason __attribute__((unused)))
{
    return look(scan_list, thread->regs[REG_A0 + 2], poll);
}

long sys_ppoll(const word arg[])
{
    long error = prepare(arg[2], arg[3], arg[4]);
    return error ? error : poll(this_hart->current, WOKEN);
}

static long select(struct thread *thread, enum wake_reason reason __attribute__((unused)))
{
    return look(scan_sets, thread->regs[REG_A0 + 4], select);
}

long sys_pselect6(const word arg[])
{
    struct {
        uaddr at;
        word size;
    } mask = {0};
    long error = arg[5] ? copy_from_user(&mask, arg[5], sizeof mask) : 0;
    if (!error)
        error = prepare(arg[4], mask.at, mask.size);
    return error ? error : select(this_hart->current, WOKEN);
}
