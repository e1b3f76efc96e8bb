/* The calls that take a path. The host link follows it, and keeps it inside the allowed folders. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum {
    AT_FDCWD = -100,
    AT_SYMLINK_NOFOLLOW = 0x100,
    AT_REMOVEDIR = 0x200,
    AT_EMPTY_PATH = 0x1000,
};
enum { X_OK = 1, W_OK = 2 };

#define MODE_KIND_SHIFT 12
#define ALL_PERMISSIONS 0777
#define DEFAULT_UMASK 022
#define BLOCK_SIZE 512

struct path {
    word directory;
    const char *name;
    size_t length;
};

#define LINK_PATH(path) (path).directory, LINK_BUFFER((path).name, (path).length)

static long handle_of_directory(const struct file *file)
{
    return file->kind == DT_DIR ? (long)file->handle : -ENOTDIR;
}

/* Fetches a path into one of the hart's buffers. */
static long fetch(struct path *path, int buffer, int directory, uaddr name)
{
    char *text = hart_buffer(buffer);
    long length = string_from_user(text, name, PAGE_SIZE);
    if (length < 0)
        return length;
    *path = (struct path){LINK_CURRENT_DIRECTORY, text, length};
    if (directory == AT_FDCWD || text[0] == '/' || length == 0)
        return 0;
    long handle = WITH_FILE(file, directory, handle_of_directory(file));
    path->directory = handle;
    return handle < 0 ? handle : 0;
}

long sys_openat(const word arg[])
{
    struct path path;
    int flags = arg[2];
    long error = fetch(&path, 0, arg[0], arg[1]);
    if (error)
        return error;
    struct file *file = special_open(path.name, flags);
    if (!file) {
        long handle = link_call(LINK_OPEN, LINK_PATH(path), flags & LINK_OPEN_FLAGS);
        if (handle < 0)
            return handle;
        file = file_of_handle(handle, flags);
    }
    long descriptor = descriptor_add(file, 0, flags & O_CLOEXEC);
    file_release(file);
    return descriptor;
}

/* Takes over the caller's hold on the file, which is null for a bad descriptor. */
static long status_of_file(struct file *file, struct link_status *status)
{
    if (!file)
        return -EBADF;
    *status = file_status(file);
    file_release(file);
    return 0;
}

static long status_of_path(int directory, uaddr name, int flags, struct link_status *status)
{
    struct path path;
    long error = fetch(&path, 0, directory, name);
    if (error)
        return error;
    if (path.length == 0 && flags & AT_EMPTY_PATH) {
        if (directory != AT_FDCWD)
            return status_of_file(descriptor_file(directory), status);
        path = (struct path){LINK_CURRENT_DIRECTORY, ".", 1};
    }
    struct file *special = special_open(path.name, O_RDWR);
    if (special)
        return status_of_file(special, status);
    return link_call(LINK_PATH_STATUS, LINK_PATH(path), LINK_BUFFER(status, sizeof *status),
                     !(flags & AT_SYMLINK_NOFOLLOW));
}

/* Only kind, size and id tell one file from another. */
static long status_to_user(uaddr to, const struct link_status *status)
{
    struct {
        word device, id;
        uint32_t mode, links, user, group;
        word represented_device, unused, size, transfer_size, blocks;
        word times[3][2], reserved;
    } stat = {
        .device = 1,
        .id = status->id,
        .mode = status->kind << MODE_KIND_SHIFT | (status->kind == DT_DIR ? 0755 : 0644),
        .links = 1,
        .user = USER_ID,
        .group = USER_ID,
        .size = status->size,
        .transfer_size = PAGE_SIZE,
        .blocks = page_up(status->size) / BLOCK_SIZE,
        .times = {{BOOT_DATE}, {BOOT_DATE}, {BOOT_DATE}},
    };
    return copy_to_user(to, &stat, sizeof stat);
}

long sys_newfstatat(const word arg[])
{
    struct link_status status;
    long error = status_of_path(arg[0], arg[1], arg[3], &status);
    return error ? error : status_to_user(arg[2], &status);
}

long sys_fstat(const word arg[])
{
    struct link_status status;
    long error = status_of_file(descriptor_file(arg[0]), &status);
    return error ? error : status_to_user(arg[1], &status);
}

static long check_access(int directory, uaddr name, int wanted, int flags)
{
    struct link_status status;
    long error = status_of_path(directory, name, flags, &status);
    if (error)
        return error;
    bool refused = (wanted & W_OK && !status.writable) || (wanted & X_OK && status.kind != DT_DIR);
    return refused ? -EACCES : 0;
}

long sys_faccessat(const word arg[])
{
    return check_access(arg[0], arg[1], arg[2], 0);
}

long sys_faccessat2(const word arg[])
{
    return check_access(arg[0], arg[1], arg[2], arg[3]);
}

long sys_readlinkat(const word arg[])
{
    struct path path;
    int room = arg[3];
    long error = room <= 0 ? -EINVAL : fetch(&path, 0, arg[0], arg[1]);
    if (error)
        return error;
    char *target = hart_buffer(1);
    long length =
        link_call(LINK_READ_LINK, LINK_PATH(path), LINK_BUFFER(target, min(room, PAGE_SIZE)));
    return length > 0 && copy_to_user(arg[2], target, length) < 0 ? -EFAULT : length;
}

long sys_mkdirat(const word arg[])
{
    struct path path;
    long error = fetch(&path, 0, arg[0], arg[1]);
    return error ? error : link_call(LINK_MAKE_DIRECTORY, LINK_PATH(path));
}

long sys_unlinkat(const word arg[])
{
    struct path path;
    long error = fetch(&path, 0, arg[0], arg[1]);
    return error ? error : link_call(LINK_REMOVE, LINK_PATH(path), arg[2] & AT_REMOVEDIR);
}

/* Linux too answers EINVAL to the flags, on a file system that lacks them. */
long sys_renameat2(const word arg[])
{
    struct path from, to;
    long error = (int)arg[4] ? -EINVAL : fetch(&from, 0, arg[0], arg[1]);
    if (!error)
        error = fetch(&to, 1, arg[2], arg[3]);
    return error ? error : link_call(LINK_RENAME, LINK_PATH(from), LINK_PATH(to));
}

long sys_truncate(const word arg[])
{
    struct path path;
    long size = arg[1];
    long error = size < 0 ? -EINVAL : fetch(&path, 0, AT_FDCWD, arg[0]);
    long handle = error ? error : link_call(LINK_OPEN, LINK_PATH(path), O_WRONLY);
    if (handle < 0)
        return handle;
    error = link_call(LINK_TRUNCATE, handle, size);
    link_call(LINK_CLOSE, handle);
    return error;
}

/* The mask is only there to be read back: modes are fixed. */
long sys_umask(const word arg[])
{
    static atomic_uint mask = DEFAULT_UMASK;
    return atomic_exchange(&mask, arg[0] & ALL_PERMISSIONS);
}

long sys_chdir(const word arg[])
{
    struct path path;
    long error = fetch(&path, 0, AT_FDCWD, arg[0]);
    return error ? error : link_call(LINK_CHANGE_DIRECTORY, LINK_PATH(path));
}

static long enter(const struct file *file)
{
    long handle = handle_of_directory(file);
    return handle < 0 ? handle : link_call(LINK_CHANGE_DIRECTORY, handle, LINK_BUFFER(".", 1));
}

long sys_fchdir(const word arg[])
{
    return WITH_FILE(file, arg[0], enter(file));
}

long sys_getcwd(const word arg[])
{
    char *name = hart_buffer(0);
    long length = link_call(LINK_DIRECTORY_NAME, LINK_BUFFER(name, PAGE_SIZE - 1));
    name[length++] = 0;
    if (arg[1] < (word)length)
        return -ERANGE;
    return copy_to_user(arg[0], name, length) < 0 ? -EFAULT : length;
}
