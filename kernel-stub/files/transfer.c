/* Reads and writes. Data goes through the hart's buffer, a page at a time, so that no device
 * touches user memory and no lock is held while the kernel does. Each page is atomic. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

#define MAX_TRANSFER (2 * GIB - PAGE_SIZE)

/* In place of an offset: use the file's position, and advance it. */
#define AT_POSITION (-1L)

enum direction { READING, WRITING };

/* The program's side of a transfer: what is left of one piece, and where the next is described. */
struct cursor {
    struct piece piece;
    uaddr next;
};

/* Copies between the buffer and the next `size` bytes; with no buffer, passes over them. */
static long advance(struct cursor *cursor, enum direction direction, char *buffer, size_t size)
{
    struct piece *piece = &cursor->piece;
    for (size_t done = 0, step; done < size; done += step) {
        if (piece->size == 0) {
            if (copy_from_user(piece, cursor->next, sizeof *piece) < 0)
                return -EFAULT;
            cursor->next += sizeof *piece;
        }
        step = min(piece->size, size - done);
        if (buffer && step > 0 &&
            (direction == READING ? copy_to_user(piece->start, buffer + done, step)
                                  : copy_from_user(buffer + done, piece->start, step)) < 0)
            return -EFAULT;
        piece->start += step;
        piece->size -= step;
    }
    return 0;
}

static long move(struct file *file, enum direction direction, char *buffer, size_t size, word at)
{
    return direction == READING ? file->operations->read(file, buffer, size, at)
                                : file->operations->write(file, buffer, size, at);
}

static long move_at_position(struct file *file, enum direction direction, char *buffer, size_t size)
{
    if (file->kind != DT_REG)
        return move(file, direction, buffer, size, 0);
    acquire(&file->lock);
    if (direction == WRITING && file->flags & O_APPEND)
        file->position = file_status(file).size;
    long moved = move(file, direction, buffer, size, file->position);
    if (moved > 0)
        file->position += moved;
    release(&file->lock);
    return moved;
}

static long transfer_page(struct file *file, enum direction direction, struct cursor *cursor,
                          size_t size, long offset)
{
    char *buffer = hart_buffer(0);
    if (direction == WRITING && advance(cursor, direction, buffer, size) < 0)
        return -EFAULT;
    long moved = offset == AT_POSITION ? move_at_position(file, direction, buffer, size)
                                       : move(file, direction, buffer, size, offset);
    if (direction == READING && moved > 0 && advance(cursor, direction, buffer, moved) < 0)
        return -EFAULT;
    return moved;
}

static long transfer_file(struct file *file, enum direction direction, struct cursor *cursor,
                          size_t total, long offset, size_t done)
{
    if (direction == READING ? !file_is_readable(file) : !file_is_writable(file))
        return -EBADF;
    if (file->kind == DT_DIR)
        return -EISDIR;
    if (file->kind == DT_FIFO && offset != AT_POSITION)
        return -ESPIPE;
    if (advance(cursor, direction, NULL, done) < 0)
        return -EFAULT;

    while (done < total) {
        size_t size = min(PAGE_SIZE, total - done);
        long moved = transfer_page(file, direction, cursor, size,
                                   offset == AT_POSITION ? offset : offset + (long)done);
        if (moved == -EAGAIN && !(file->flags & O_NONBLOCK) && (direction == WRITING || !done))
            pipe_wait(file, done);
        if (moved == -EPIPE)
            signal_raise(SIGPIPE);
        if (moved < 0)
            return done ? (long)done : moved;
        done += moved;
        if ((size_t)moved < size)
            break;
        shootdown_answer();
    }
    return done;
}

static long transfer(int descriptor, enum direction direction, struct cursor cursor, size_t total,
                     long offset)
{
    size_t done = this_hart->current->bytes_written;
    this_hart->current->bytes_written = 0;
    total = min(total, MAX_TRANSFER);
    return WITH_FILE(file, descriptor,
                     transfer_file(file, direction, &cursor, total, offset, done));
}

static long transfer_one(const word arg[], enum direction direction, long offset)
{
    return transfer(arg[0], direction, (struct cursor){.piece = {arg[1], arg[2]}}, arg[2], offset);
}

static long transfer_many(const word arg[], enum direction direction, long offset)
{
    uaddr pieces = arg[1];
    word count = arg[2], total = 0;
    if (count > MAX_PIECES)
        return -EINVAL;
    for (word i = 0; i < count; i++) {
        struct piece piece;
        if (copy_from_user(&piece, pieces + i * sizeof piece, sizeof piece) < 0)
            return -EFAULT;
        if (!ends_by(total, piece.size, INT64_MAX))
            return -EINVAL;
        total += piece.size;
    }
    return transfer(arg[0], direction, (struct cursor){.next = pieces}, total, offset);
}

long sys_read(const word arg[])
{
    return transfer_one(arg, READING, AT_POSITION);
}

long sys_write(const word arg[])
{
    return transfer_one(arg, WRITING, AT_POSITION);
}

long sys_readv(const word arg[])
{
    return transfer_many(arg, READING, AT_POSITION);
}

long sys_writev(const word arg[])
{
    return transfer_many(arg, WRITING, AT_POSITION);
}

long sys_pread64(const word arg[])
{
    return (long)arg[3] < 0 ? -EINVAL : transfer_one(arg, READING, arg[3]);
}

long sys_pwrite64(const word arg[])
{
    return (long)arg[3] < 0 ? -EINVAL : transfer_one(arg, WRITING, arg[3]);
}

long sys_preadv(const word arg[])
{
    return (long)arg[3] < 0 ? -EINVAL : transfer_many(arg, READING, arg[3]);
}

long sys_pwritev(const word arg[])
{
    return (long)arg[3] < 0 ? -EINVAL : transfer_many(arg, WRITING, arg[3]);
}
