/* The program's calls on its address space. Mappings are lazy: they cost no RAM until touched. */
#include "files/files.h"
#include "memory/memory.h"
#include "syscall.h"

enum {
    MAP_SHARED = 0x1,
    MAP_PRIVATE = 0x2,
    MAP_FIXED = 0x10,
    MAP_ANONYMOUS = 0x20,
    MAP_FIXED_NOREPLACE = 0x100000,
};
enum { MREMAP_MAYMOVE = 1, MREMAP_FIXED = 2 };
enum { MADV_DONTNEED = 4 };

#define PROT_ALL (PROT_READ | PROT_WRITE | PROT_EXEC)

/* Guarded by the space's lock. */
static struct {
    uaddr start, end;
} heap;

static struct {
    atomic_ulong size;
    int protection;
} stack;

void mapping_init(uaddr heap_start, int stack_protection)
{
    heap.start = heap.end = heap_start;
    stack.size = FIRST_STACK_SIZE;
    stack.protection = stack_protection;
    area_add(PROGRAM_END - FIRST_STACK_SIZE, PROGRAM_END, stack_protection, NULL, 0);
}

word stack_size(void)
{
    return stack.size;
}

/* Lets the first thread's stack reach `size`, unless the program has put something in the way. */
void stack_grow(word size)
{
    space_lock();
    uaddr start = PROGRAM_END - page_up(size), end = PROGRAM_END - stack.size;
    if (start < end && !area_overlaps(start, end)) {
        area_add(start, end, stack.protection, NULL, 0);
        stack.size = page_up(size);
    }
    space_unlock();
}

/* Whether this range starts a page, and lies where the program may change mappings. */
static bool is_programs(uaddr start, word size)
{
    return start % PAGE_SIZE == 0 && ends_by(start, size, PROGRAM_END);
}

static bool is_free(uaddr start, word size)
{
    return start >= PROGRAM_START && is_programs(start, size) &&
           !area_overlaps(start, start + size);
}

long sys_brk(const word arg[])
{
    uaddr wanted = arg[0];
    space_lock();
    if (wanted >= heap.start && wanted <= MMAP_END) {
        uaddr old_top = page_up(heap.end), new_top = page_up(wanted);
        if (new_top <= old_top) {
            if (new_top < old_top)
                space_unmap(new_top, old_top);
            heap.end = wanted;
        } else if (is_free(old_top, new_top - old_top)) {
            area_add(old_top, new_top, PROT_READ | PROT_WRITE, NULL, 0);
            heap.end = wanted;
        }
    }
    uaddr end = heap.end;
    space_unlock();
    return end;
}

/* Chooses where a mapping goes, and makes room there. */
static long place(uaddr hint, word size, int flags)
{
    if (!(flags & (MAP_FIXED | MAP_FIXED_NOREPLACE))) {
        if (is_free(page_down(hint), size))
            return page_down(hint);
        uaddr gap = area_find_gap(size, PROGRAM_START, MMAP_END);
        return gap ? (long)gap : -ENOMEM;
    }
    if (hint % PAGE_SIZE != 0)
        return -EINVAL;
    if (hint < PROGRAM_START)
        return -EPERM;
    if (!is_programs(hint, size))
        return -ENOMEM;
    if (flags & MAP_FIXED_NOREPLACE && !is_free(hint, size))
        return -EEXIST;
    space_unmap(hint, hint + size);
    return hint;
}

static long map(uaddr hint, word size, int protection, int flags, struct file *file, word offset)
{
    space_lock();
    long start = place(hint, size, flags);
    if (start > 0)
        area_add(start, start + size, protection, file, offset);
    space_unlock();
    return start;
}

static long map_file(uaddr hint, word size, int protection, int flags, struct file *file,
                     word offset)
{
    if (!file_is_readable(file))
        return -EACCES;
    if (file_is_zero_device(file))
        return map(hint, size, protection, flags, NULL, 0);
    if (file->kind != DT_REG)
        return -ENODEV;
    if (flags & MAP_SHARED && protection & PROT_WRITE)
        return UNSUPPORTED("a writable shared mapping of a file");
    return map(hint, size, protection, flags, file, offset);
}

long sys_mmap(const word arg[])
{
    uaddr hint = arg[0];
    word size = page_up(arg[1]), offset = arg[5];
    int protection = arg[2] & PROT_ALL, flags = arg[3];
    if (arg[1] > PROGRAM_END)
        return -ENOMEM;
    if (size == 0 || offset % PAGE_SIZE != 0 || !(flags & (MAP_SHARED | MAP_PRIVATE)))
        return -EINVAL;
    if (flags & MAP_ANONYMOUS)
        return map(hint, size, protection, flags, NULL, 0);
    if (!ends_by(offset, size, INT64_MAX))
        return -EINVAL;
    return WITH_FILE(file, arg[4], map_file(hint, size, protection, flags, file, offset));
}

long sys_munmap(const word arg[])
{
    uaddr start = arg[0];
    if (!is_programs(start, arg[1]) || arg[1] == 0)
        return -EINVAL;
    space_lock();
    space_unmap(start, start + page_up(arg[1]));
    space_unlock();
    return 0;
}

/* Checks a range for mprotect or madvise. If it returns 0, the space is locked. */
static long lock_mapped(uaddr start, word size)
{
    if (start % PAGE_SIZE != 0)
        return -EINVAL;
    if (!is_programs(start, size))
        return -ENOMEM;
    space_lock();
    if (area_covers(start, start + size))
        return 0;
    space_unlock();
    return -ENOMEM;
}

long sys_mprotect(const word arg[])
{
    uaddr start = arg[0];
    long error = lock_mapped(start, arg[1]);
    if (error)
        return error;
    space_protect(start, start + page_up(arg[1]), arg[2] & PROT_ALL);
    space_unlock();
    return 0;
}

/* All other advice leaves contents as they are, and may be ignored. */
long sys_madvise(const word arg[])
{
    uaddr start = arg[0];
    /* Each thread that exits gives up the rest of its stack so, and need not queue for that. */
    if (is_programs(start, arg[1]) && space_is_untouched(start, start + page_up(arg[1])))
        return 0;
    long error = lock_mapped(start, arg[1]);
    if (error)
        return error;
    if ((int)arg[2] == MADV_DONTNEED)
        space_discard(start, start + page_up(arg[1]));
    space_unlock();
    return 0;
}

static long remap(uaddr old, word old_size, word size, int flags, uaddr target)
{
    const struct area *area = area_at(old);
    if (!area || old + old_size > area->end)
        return -EFAULT;
    /* The old range keeps the file open, even when changes next to it replace its area. */
    int protection = area->protection;
    struct file *file = area->file;
    word offset = area->offset + (old - area->start);

    if (flags & MREMAP_FIXED) {
        if (target < old + old_size && old < target + size)
            return -EINVAL;
    } else if (size <= old_size) {
        if (size < old_size)
            space_unmap(old + size, old + old_size);
        return old;
    } else if (is_free(old + old_size, size - old_size)) {
        area_add(old + old_size, old + size, protection, file, offset + old_size);
        return old;
    } else if (!(flags & MREMAP_MAYMOVE)) {
        return -ENOMEM;
    }

    long start = flags & MREMAP_FIXED ? place(target, size, MAP_FIXED) : place(0, size, 0);
    if (start > 0) {
        area_add(start, start + size, protection, file, offset);
        space_move(old, start, min(old_size, size));
        space_unmap(old, old + old_size);
    }
    return start;
}

long sys_mremap(const word arg[])
{
    uaddr old = arg[0];
    int flags = arg[3];
    if (!is_programs(old, arg[1]) || arg[1] == 0 || arg[2] == 0 ||
        flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED) || flags == MREMAP_FIXED)
        return -EINVAL;
    if (arg[2] > PROGRAM_END)
        return -ENOMEM;
    space_lock();
    long result = remap(old, page_up(arg[1]), page_up(arg[2]), flags, arg[4]);
    space_unlock();
    return result;
}

/* No mapping writes to a file, so there is nothing to write back. */
long sys_msync(const word arg[])
{
    return is_programs(arg[0], arg[1]) ? 0 : -EINVAL;
}
