/* The table of descriptors, which all threads share. */
#include "files/files.h"
#include "syscall.h"

enum { F_DUPFD, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_DUPFD_CLOEXEC = 1030 };
enum { FD_CLOEXEC = 1 };

static struct {
    struct lock lock;
    struct file *files[MAX_DESCRIPTORS];
    /* Only to be read back: there is no exec. */
    bool close_on_exec[MAX_DESCRIPTORS];
} table OWN_LINE;

static bool in_range(int descriptor)
{
    return descriptor >= 0 && descriptor < MAX_DESCRIPTORS;
}

void descriptors_init(void)
{
    table.files[0] = file_of_handle(LINK_STDIN, O_RDONLY);
    table.files[1] = file_of_handle(LINK_STDOUT, O_WRONLY);
    table.files[2] = file_of_handle(LINK_STDERR, O_WRONLY);
}

/* Returns the file, held, or null. */
struct file *descriptor_file(int descriptor)
{
    if (!in_range(descriptor))
        return NULL;
    acquire(&table.lock);
    struct file *file = table.files[descriptor];
    if (file)
        file_hold(file);
    release(&table.lock);
    return file;
}

/* Gives the file the first free descriptor from `lowest` on. The caller keeps its own hold. */
long descriptor_add(struct file *file, int lowest, bool close_on_exec)
{
    if (!in_range(lowest))
        return -EINVAL;
    int descriptor = lowest;
    acquire(&table.lock);
    while (descriptor < MAX_DESCRIPTORS && table.files[descriptor])
        descriptor++;
    if (descriptor < MAX_DESCRIPTORS) {
        table.files[descriptor] = file_hold(file);
        table.close_on_exec[descriptor] = close_on_exec;
    }
    release(&table.lock);
    return descriptor < MAX_DESCRIPTORS ? descriptor : -EMFILE;
}

/* Returns whether the descriptor was open before. */
static bool replace(int descriptor, struct file *file, bool close_on_exec)
{
    acquire(&table.lock);
    struct file *old = table.files[descriptor];
    table.files[descriptor] = file;
    table.close_on_exec[descriptor] = close_on_exec;
    release(&table.lock);
    if (old)
        file_release(old);
    return old;
}

long descriptor_close(int descriptor)
{
    return in_range(descriptor) && replace(descriptor, NULL, false) ? 0 : -EBADF;
}

long sys_close(const word arg[])
{
    return descriptor_close(arg[0]);
}

long sys_dup(const word arg[])
{
    return WITH_FILE(file, arg[0], descriptor_add(file, 0, false));
}

long sys_dup3(const word arg[])
{
    int old = arg[0], new = arg[1], flags = arg[2];
    if (old == new || flags & ~O_CLOEXEC)
        return -EINVAL;
    struct file *file = in_range(new) ? descriptor_file(old) : NULL;
    if (!file)
        return -EBADF;
    replace(new, file, flags);
    return new;
}

static long control(int descriptor, struct file *file, int command, int value)
{
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        return descriptor_add(file, value, command == F_DUPFD_CLOEXEC);
    case F_GETFD:
        return table.close_on_exec[descriptor];
    case F_SETFD:
        table.close_on_exec[descriptor] = value & FD_CLOEXEC;
        return 0;
    case F_GETFL:
        return file->flags;
    case F_SETFL:
        file->flags = (file->flags & O_ACCMODE) | (value & (O_APPEND | O_NONBLOCK));
        return 0;
    default:
        return UNSUPPORTED("fcntl for anything but duplicates and flags");
    }
}

long sys_fcntl(const word arg[])
{
    return WITH_FILE(file, arg[0], control(arg[0], file, arg[1], arg[2]));
}

/* No file is a terminal. */
long sys_ioctl(const word arg[])
{
    return WITH_FILE(file, arg[0], -ENOTTY);
}
