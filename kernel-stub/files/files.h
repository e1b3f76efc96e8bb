/* Open files of every kind, and the descriptors that name them. */
#pragma once

#include "kernel.h"
#include "link.h"
#include "lock.h"
#include "tm/software.h"

#define MAX_PIECES 1024

/* The events that put a descriptor in each of select()'s sets. */
#define SELECT_READ_EVENTS (POLLIN | POLLHUP | POLLERR)
#define SELECT_WRITE_EVENTS (POLLOUT | POLLERR)

/* An iovec. */
struct piece {
    uaddr start;
    size_t size;
};

/* A pollfd. */
struct poll_entry {
    int descriptor;
    short wanted, found;
};

struct file;

/* Buffers are the kernel's, and a page at most. Results are counts or negated error numbers. */
struct file_operations {
    long (*read)(struct file *file, void *to, size_t size, word offset);
    long (*write)(struct file *file, const void *from, size_t size, word offset);
    void (*close)(struct file *file);
};

struct file {
    const struct file_operations *operations;
    atomic_uint references; /* From descriptors, areas and calls in progress. */
    atomic_int flags;
    int kind;
    union {
        word handle;
        struct pipe *pipe;
        struct {
            const char *start;
            size_t size;
        } bytes;
    };

    struct lock lock;
    word position;
};

static inline bool file_is_readable(const struct file *file)
{
    return (file->flags & O_ACCMODE) != O_WRONLY;
}

static inline bool file_is_writable(const struct file *file)
{
    return (file->flags & O_ACCMODE) != O_RDONLY;
}

/* file.c */
struct file *file_create(const struct file_operations *operations, int kind, int flags);
struct file *file_of_handle(word handle, int flags);
struct file *file_hold(struct file *file);
void file_release(struct file *file);
bool file_is_hosts(const struct file *file);
struct link_status file_status(const struct file *file);

/* descriptors.c */
void descriptors_init(void);
struct file *descriptor_file(int descriptor);
long descriptor_add(struct file *file, int lowest, bool close_on_exec);
long descriptor_close(int descriptor);

/* Evaluates `result` with `file` held, or gives -EBADF. */
#define WITH_FILE(file, descriptor, result)                                                        \
    ({                                                                                             \
        struct file *file = descriptor_file(descriptor);                                           \
        long result_ = -EBADF;                                                                     \
        if (file) {                                                                                \
            result_ = (result);                                                                    \
            file_release(file);                                                                    \
        }                                                                                          \
        result_;                                                                                   \
    })

/* special.c */
struct file *special_open(const char *path, int flags);
struct file *file_of_bytes(const void *start, size_t size);
bool file_is_zero_device(const struct file *file);

/* pipe.c */
noreturn void pipe_wait(struct file *file, size_t bytes_written);
bool file_is_pipe(const struct file *file);
int pipe_events(const struct file *file, size_t room);

/* poll.c */
void poll_announce_change(void);
word poll_changes(void);
void poll_await_change(word changes);

/* forecast.c */
enum forecast pipes_forecast(const struct thread *thread, struct pipe_need *need);
bool pipe_need_is_met(struct pipe_need need);
