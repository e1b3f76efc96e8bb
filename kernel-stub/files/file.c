/* Open files, the host's in particular, and the calls on them that move no data. */
#include "files/files.h"
#include "memory/memory.h"
#include "syscall.h"

enum { SEEK_SET, SEEK_CUR, SEEK_END };

#define MAX_NAME 255

static struct pool pool = {.size = sizeof(struct file)};

struct file *file_create(const struct file_operations *operations, int kind, int flags)
{
    struct file *file = pool_allocate(&pool);
    *file = (struct file){
        .operations = operations,
        .references = 1,
        .flags = flags & (O_ACCMODE | O_APPEND | O_NONBLOCK),
        .kind = kind,
    };
    return file;
}

struct file *file_hold(struct file *file)
{
    file->references++;
    return file;
}

void file_release(struct file *file)
{
    if (--file->references > 0)
        return;
    if (file->operations->close)
        file->operations->close(file);
    pool_free(&pool, file);
}

static long read_host(struct file *file, void *to, size_t size, word offset)
{
    return link_call(LINK_READ, file->handle, LINK_BUFFER(to, size), offset);
}

static long write_host(struct file *file, const void *from, size_t size, word offset)
{
    return link_call(LINK_WRITE, file->handle, LINK_BUFFER(from, size), offset);
}

static void close_host(struct file *file)
{
    link_call(LINK_CLOSE, file->handle);
}

static const struct file_operations host_operations = {read_host, write_host, close_host};

bool file_is_hosts(const struct file *file)
{
    return file->operations == &host_operations;
}

struct link_status file_status(const struct file *file)
{
    struct link_status status = {.kind = file->kind, .writable = file_is_writable(file)};
    if (file_is_hosts(file))
        link_call(LINK_STATUS, file->handle, LINK_BUFFER(&status, sizeof status));
    else if (file->kind == DT_REG)
        status.size = file->bytes.size;
    return status;
}

struct file *file_of_handle(word handle, int flags)
{
    struct file *file = file_create(&host_operations, 0, flags);
    file->handle = handle;
    file->kind = file_status(file).kind;
    return file;
}

static long seek(struct file *file, word distance, unsigned whence)
{
    if (file->kind == DT_FIFO)
        return -ESPIPE;
    if (whence > SEEK_END)
        return -EINVAL;
    acquire(&file->lock);
    word from = whence == SEEK_CUR ? file->position : 0;
    long position = distance + (whence == SEEK_END ? file_status(file).size : from);
    if (position >= 0)
        file->position = position;
    release(&file->lock);
    return position < 0 ? -EINVAL : position;
}

long sys_lseek(const word arg[])
{
    return WITH_FILE(file, arg[0], seek(file, arg[1], arg[2]));
}

static long truncate(struct file *file, long size)
{
    if (!file_is_hosts(file) || !file_is_writable(file) || size < 0)
        return -EINVAL;
    return link_call(LINK_TRUNCATE, file->handle, size);
}

long sys_ftruncate(const word arg[])
{
    return WITH_FILE(file, arg[0], truncate(file, arg[1]));
}

/* Modes are fixed, but programs that copy a file give up if this fails. */
long sys_fchmod(const word arg[])
{
    return WITH_FILE(file, arg[0], 0);
}

/* There is no page cache to advise. */
long sys_fadvise64(const word arg[])
{
    return WITH_FILE(file, arg[0], file->kind == DT_FIFO ? -ESPIPE : 0);
}

long sys_fsync(const word arg[])
{
    return WITH_FILE(file, arg[0],
                     file_is_hosts(file) ? link_call(LINK_SYNC, file->handle) : -EINVAL);
}

long sys_fdatasync(const word arg[])
{
    return sys_fsync(arg);
}

/* From `kind` on, this is also how the host link lists an entry. */
struct directory_entry {
    word id;
    word next_position;
    uint16_t size;
    uint8_t kind;
    char name[MAX_NAME + 2];
};

/* Returns the entry's size; 0 at the end; -EINVAL if it needs more than `room`. */
static long next_entry(struct file *file, struct directory_entry *entry, size_t room)
{
    memset(entry, 0, sizeof *entry);
    acquire(&file->lock);
    long result = read_host(file, &entry->kind, sizeof entry->kind + MAX_NAME + 1, file->position);
    if (result > 0) {
        size_t name_size = strlen(entry->name) + 1;
        size_t size = offsetof(struct directory_entry, name) + name_size;
        entry->size = (size + sizeof(word) - 1) & -sizeof(word);
        entry->id = entry->next_position = file->position + sizeof entry->kind + name_size;
        result = entry->size <= room ? entry->size : -EINVAL;
    }
    if (result > 0)
        file->position = entry->next_position;
    release(&file->lock);
    return result;
}

static long list(struct file *file, uaddr to, size_t room)
{
    if (file->kind != DT_DIR)
        return -ENOTDIR;
    struct directory_entry entry;
    long done = 0, size;
    for (; (size = next_entry(file, &entry, room - done)) > 0; done += size)
        if (copy_to_user(to + done, &entry, size) < 0)
            return -EFAULT;
    return done ? done : size;
}

long sys_getdents64(const word arg[])
{
    return WITH_FILE(file, arg[0], list(file, arg[1], (unsigned)arg[2]));
}
