/* The C library's allocator, replaced by tm_malloc.
 *
 * Memory passes freely between blocks and plain code, and uninstrumented paths call malloc itself,
 * so one allocator has to serve all. The library's takes locks, makes system calls and logs nothing.
 * Every name of it is here, lest one of them link the rest; each is weak, for a program's own. */
#include <errno.h>
#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "itm.h"

#define WEAK __attribute__((weak))

#define PAGE_SIZE 4096ul
#define USUAL_ALIGNMENT 16

/* From these sizes on, the kernel zeroes a block's pages, and takes them back. */
#define LAZILY_ZEROED (1ul << 20)
#define GIVEN_BACK (32ul << 20)

#define SYS_MADVISE 233
#define MADV_DONTNEED 4

/* Before an aligned pointer inside a block lies the block's own pointer plus this. Before that one
 * lies an aligned address. */
#define INSIDE 1

static void *failure(int error)
{
    LOGGED(errno) = error;
    return NULL;
}

static char *block_of(void *pointer)
{
    uintptr_t before = ((uintptr_t *)pointer)[-1];
    return before & INSIDE ? (char *)(before - INSIDE) : pointer;
}

static char *round_up(char *pointer, size_t alignment)
{
    return pointer + -(uintptr_t)pointer % alignment;
}

/* Zeroes `size` bytes, and frees the whole pages among them. Not for a transaction. */
static void discard(char *start, size_t size)
{
    char *end = start + size;
    char *first = round_up(start, PAGE_SIZE), *last = end - (uintptr_t)end % PAGE_SIZE;
    memset(start, 0, (size_t)(first - start));
    rvtm_syscall(SYS_MADVISE, (long)first, last - first, MADV_DONTNEED);
    memset(last, 0, (size_t)(end - last));
}

WEAK void *malloc(size_t size)
{
    return tm_malloc(size) ?: failure(ENOMEM);
}

WEAK size_t malloc_usable_size(void *pointer)
{
    char *block = pointer ? block_of(pointer) : NULL;
    return block ? tm_usable_size_(block) - (size_t)((char *)pointer - block) : 0;
}

WEAK void free(void *pointer)
{
    if (!pointer)
        return;
    /* Even what pure code frees may have old bytes in the journal. */
    if (itm_self_.checkpoint) {
        if (!itm_journal_change_(ALLOCATED, pointer, GARBAGE))
            itm_journal_add_(GARBAGE, free, pointer);
        return;
    }
    char *block = block_of(pointer);
    if (tm_depth() == 0 && tm_usable_size_(block) >= GIVEN_BACK)
        discard(block, tm_usable_size_(block));
    tm_free(block);
}

WEAK void *calloc(size_t count, size_t each)
{
    size_t size;
    char *memory = __builtin_mul_overflow(count, each, &size) ? failure(ENOMEM) : malloc(size);
    if (memory && size >= LAZILY_ZEROED && tm_depth() == 0)
        discard(memory, size);
    else if (memory)
        memset(memory, 0, size);
    return memory;
}

WEAK void *realloc(void *old, size_t size)
{
    if (!old)
        return malloc(size);
    size_t room = malloc_usable_size(old);
    if (size > 0 && size <= room)
        return old;
    void *new = size > 0 ? malloc(size) : NULL;
    if (new)
        memcpy(new, old, room);
    if (new || size == 0)
        free(old);
    return new;
}

WEAK void *memalign(size_t alignment, size_t size)
{
    if (alignment & (alignment - 1))
        return failure(EINVAL);
    if (alignment <= USUAL_ALIGNMENT)
        return malloc(size);
    char *block = size <= SIZE_MAX - alignment ? malloc(size + alignment) : failure(ENOMEM);
    if (!block)
        return NULL;
    char *aligned = round_up(block + sizeof(uintptr_t), alignment);
    ((uintptr_t *)aligned)[-1] = (uintptr_t)block + INSIDE;
    return aligned;
}

WEAK void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

WEAK int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || alignment & (alignment - 1))
        return EINVAL;
    void *memory = memalign(alignment, size);
    if (memory)
        LOGGED(*result) = memory;
    return memory ? 0 : ENOMEM;
}

WEAK void *valloc(size_t size)
{
    return memalign(PAGE_SIZE, size);
}

WEAK void *pvalloc(size_t size)
{
    return size <= SIZE_MAX - PAGE_SIZE ? valloc(size + -size % PAGE_SIZE) : failure(ENOMEM);
}

#ifdef __GLIBC__

/* There is nothing to tune, and no account is kept. */
WEAK int mallopt(int parameter, int value)
{
    (void)parameter, (void)value;
    return 1;
}

WEAK int malloc_trim(size_t pad)
{
    (void)pad;
    return 0;
}

WEAK void malloc_stats(void)
{
}

WEAK int malloc_info(int options, FILE *stream)
{
    (void)options, (void)stream;
    failure(ENOSYS);
    return -1;
}

WEAK struct mallinfo mallinfo(void)
{
    return (struct mallinfo){0};
}

#if __GLIBC_PREREQ(2, 33)
WEAK struct mallinfo2 mallinfo2(void)
{
    return (struct mallinfo2){0};
}
#endif

#endif
