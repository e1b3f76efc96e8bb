/* Pipes between the program's threads: a ring of pages, each allocated when it is first needed.
 *
 * A transfer that cannot go on gives -EAGAIN. Its thread then waits for any change to the pipe, and
 * makes its call again. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

#define PIPE_PAGES 16
#define PIPE_SIZE (PIPE_PAGES * PAGE_SIZE)

/* All under the queue's lock. */
struct pipe {
    struct wait_queue waiters;
    word bytes_read, bytes_written;
    bool has_reader, has_writer;
    char *pages[PIPE_PAGES];
};

static struct pool pool = {.size = sizeof(struct pipe)};

static size_t held(const struct pipe *pipe)
{
    return pipe->bytes_written - pipe->bytes_read;
}

/* Where byte `count` of the stream goes. Cuts *size down to what follows it in that page. */
static char *locate(struct pipe *pipe, word count, size_t *size)
{
    char **page = &pipe->pages[count / PAGE_SIZE % PIPE_PAGES];
    if (!*page)
        *page = frame_allocate();
    *size = min(*size, PAGE_SIZE - count % PAGE_SIZE);
    return *page + count % PAGE_SIZE;
}

/* Like memory, a pipe stays as the holder of stsw has found it. */
static void lock_to_transfer(struct pipe *pipe)
{
    for (acquire(&pipe->waiters.lock); stsw_stops_caller(); acquire(&pipe->waiters.lock)) {
        release(&pipe->waiters.lock);
        tm_blocked_in_kernel(NO_ADDRESS);
    }
}

static void unlock_and_wake(struct pipe *pipe)
{
    wait_release_and_wake_all(&pipe->waiters);
    poll_announce_change();
}

static bool reader_must_wait(const struct pipe *pipe)
{
    return pipe->has_writer && held(pipe) == 0;
}

/* A writer goes on only with room for a page, so that what it writes stays in one piece. */
static bool writer_must_wait(const struct pipe *pipe, size_t size)
{
    return pipe->has_reader && held(pipe) + page_up(min(size, PIPE_SIZE)) > PIPE_SIZE;
}

static long read_pipe(struct file *file, void *to, size_t size, word offset __attribute__((unused)))
{
    struct pipe *pipe = file->pipe;
    lock_to_transfer(pipe);
    if (reader_must_wait(pipe)) {
        release(&pipe->waiters.lock);
        return -EAGAIN;
    }
    size = min(size, held(pipe));
    for (size_t done = 0, step; (step = size - done) > 0; done += step) {
        const char *from = locate(pipe, pipe->bytes_read, &step);
        memcpy(to + done, from, step);
        pipe->bytes_read += step;
    }
    unlock_and_wake(pipe);
    return size;
}

static long write_pipe(struct file *file, const void *from, size_t size,
                       word offset __attribute__((unused)))
{
    struct pipe *pipe = file->pipe;
    lock_to_transfer(pipe);
    long error = !pipe->has_reader ? -EPIPE : writer_must_wait(pipe, size) ? -EAGAIN : 0;
    if (error) {
        release(&pipe->waiters.lock);
        return error;
    }
    for (size_t done = 0, step; (step = size - done) > 0; done += step) {
        char *to = locate(pipe, pipe->bytes_written, &step);
        memcpy(to, from + done, step);
        pipe->bytes_written += step;
    }
    unlock_and_wake(pipe);
    return size;
}

static void close_pipe(struct file *file)
{
    struct pipe *pipe = file->pipe;
    acquire(&pipe->waiters.lock);
    *(file_is_readable(file) ? &pipe->has_reader : &pipe->has_writer) = false;
    bool is_unused = !pipe->has_reader && !pipe->has_writer;
    unlock_and_wake(pipe);
    if (!is_unused)
        return;
    for (size_t i = 0; i < PIPE_PAGES; i++)
        if (pipe->pages[i])
            frame_free(pipe->pages[i]);
    pool_free(&pool, pipe);
}

bool file_is_pipe(const struct file *file)
{
    return file->operations->close == close_pipe;
}

/* What poll() says of this end. It is writable if `room` bytes fit, or as many as ever can. */
int pipe_events(const struct file *file, size_t room)
{
    struct pipe *pipe = file->pipe;
    int events;
    acquire(&pipe->waiters.lock);
    if (file_is_readable(file))
        events = (held(pipe) ? POLL_READABLE : 0) | (pipe->has_writer ? 0 : POLLHUP);
    else
        events =
            (writer_must_wait(pipe, room) ? 0 : POLL_WRITABLE) | (pipe->has_reader ? 0 : POLLERR);
    release(&pipe->waiters.lock);
    return events;
}

static long after_pipe(struct thread *thread, enum wake_reason reason)
{
    file_release(thread->awaited_pipe);
    long result = reason == INTERRUPTED ? signal_interruption(thread, true) : 0;
    if (!signal_is_pending(thread) || result == 0)
        return syscall_dispatch(thread);
    size_t written = thread->bytes_written;
    thread->bytes_written = 0;
    return written ? (long)written : result;
}

/* Takes over the caller's hold on the file. A write goes on after `bytes_written`. */
void pipe_wait(struct file *file, size_t bytes_written)
{
    struct thread *thread = this_hart->current;
    struct pipe *pipe = file->pipe;
    thread->awaited_pipe = file;
    thread->bytes_written = bytes_written;
    acquire(&pipe->waiters.lock);
    bool must_wait = file_is_readable(file) ? reader_must_wait(pipe) : writer_must_wait(pipe, 1);
    /* If the pipe has changed already, the deadline has passed. */
    wait_on(&pipe->waiters, 0, must_wait ? NEVER : 0, after_pipe);
}

static long add_end(struct pipe *pipe, int flags)
{
    static const struct file_operations operations = {read_pipe, write_pipe, close_pipe};
    struct file *file = file_create(&operations, DT_FIFO, flags);
    file->pipe = pipe;
    long descriptor = descriptor_add(file, 0, flags & O_CLOEXEC);
    file_release(file);
    return descriptor;
}

long sys_pipe2(const word arg[])
{
    int flags = arg[1];
    if (flags & ~(O_NONBLOCK | O_CLOEXEC))
        return -EINVAL;
    struct pipe *pipe = pool_allocate(&pool);
    *pipe = (struct pipe){.has_reader = true, .has_writer = true};

    int ends[2];
    ends[0] = add_end(pipe, flags | O_RDONLY);
    ends[1] = add_end(pipe, flags | O_WRONLY);
    long error = ends[0] < 0 || ends[1] < 0 ? -EMFILE : copy_to_user(arg[0], ends, sizeof ends);
    if (error) {
        descriptor_close(ends[0]);
        descriptor_close(ends[1]);
    }
    return error;
}
