/* Whether a system call would wait for a pipe, found out without making it. This runs inside the
 * caller's transaction, so it stores nothing there and waits for no other. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

#define WORD_BITS 64

/* Only a pipe can be unready, and a bad descriptor ends a call at once. */
bool pipe_need_is_met(struct pipe_need need)
{
    struct file *file = need.events ? descriptor_file(need.descriptor) : NULL;
    if (!file)
        return true;
    bool is_met = !file_is_pipe(file) || pipe_events(file, need.room) & need.events;
    file_release(file);
    return is_met;
}

static bool may_wait(const struct file *file, bool writes)
{
    return file_is_pipe(file) && !(file->flags & O_NONBLOCK) && file_is_writable(file) == writes;
}

static enum forecast of_transfer(int descriptor, bool writes, size_t size, struct pipe_need *need)
{
    if (size == 0 || WITH_FILE(file, descriptor, may_wait(file, writes)) != true)
        return CALL_RETURNS;
    *need = (struct pipe_need){descriptor, writes ? POLLOUT | POLLERR : POLLIN | POLLHUP, size};
    return pipe_need_is_met(*need) ? CALL_RETURNS : CALL_WAITS;
}

static enum forecast of_unread(long error)
{
    return error == -EAGAIN ? CALL_MAY_WAIT : CALL_RETURNS;
}

static enum forecast of_vector(const word arg[], bool writes, struct pipe_need *need)
{
    if (arg[2] > MAX_PIECES || WITH_FILE(file, arg[0], may_wait(file, writes)) != true)
        return CALL_RETURNS;
    size_t total = 0;
    for (word i = 0; i < arg[2]; i++) {
        struct piece piece;
        long error = peek_user(&piece, arg[1] + i * sizeof piece, sizeof piece);
        if (error)
            return of_unread(error);
        total += piece.size;
    }
    return of_transfer(arg[0], writes, total, need);
}

static enum forecast of_list(uaddr list, unsigned count, struct pipe_need *need)
{
    for (unsigned i = 0; i < count && count <= MAX_DESCRIPTORS; i++) {
        struct poll_entry entry;
        long error = peek_user(&entry, list + i * sizeof entry, sizeof entry);
        if (error)
            return of_unread(error);
        *need = (struct pipe_need){entry.descriptor, entry.wanted | POLLERR | POLLHUP, 1};
        if (entry.descriptor >= 0 && pipe_need_is_met(*need))
            return CALL_RETURNS;
    }
    return count - 1 < MAX_DESCRIPTORS ? CALL_WAITS : CALL_RETURNS;
}

static enum forecast of_sets(int count, const word sets[], struct pipe_need *need)
{
    static const int wanted[] = {SELECT_READ_EVENTS, SELECT_WRITE_EVENTS};
    enum forecast forecast = CALL_RETURNS;
    for (size_t set = 0; set < COUNT(wanted); set++) {
        word asked = 0;
        for (int i = 0; sets[set] && i < count && i < MAX_DESCRIPTORS; i++, asked >>= 1) {
            uaddr at = sets[set] + i / WORD_BITS * sizeof asked;
            long error = i % WORD_BITS ? 0 : peek_user(&asked, at, sizeof asked);
            if (error)
                return of_unread(error);
            if (!(asked & 1))
                continue;
            *need = (struct pipe_need){i, wanted[set], 1};
            if (pipe_need_is_met(*need))
                return CALL_RETURNS;
            forecast = CALL_WAITS;
        }
    }
    return forecast;
}

/* If the call would return, it will do so while `need` is met. One with a timeout always does. */
enum forecast pipes_forecast(const struct thread *thread, struct pipe_need *need)
{
    const word *arg = &thread->regs[REG_A0];
    word number = thread->regs[REG_A7];
    switch (number) {
    case SYS_READ:
    case SYS_WRITE:
        return of_transfer(arg[0], number == SYS_WRITE, arg[2], need);
    case SYS_READV:
    case SYS_WRITEV:
        return of_vector(arg, number == SYS_WRITEV, need);
    case SYS_PPOLL:
        return arg[2] ? CALL_RETURNS : of_list(arg[0], arg[1], need);
    case SYS_PSELECT6:
        return arg[4] ? CALL_RETURNS : of_sets(arg[0], &arg[1], need);
    default:
        return CALL_RETURNS;
    }
}
