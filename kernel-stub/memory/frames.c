/* Frames of RAM, and pools of small objects cut from them.
 *
 * Frames that were never used are handed out in order, with no lock, and are zero already. Freed
 * ones go first, so that the host backs as few as it can. */
#include "memory/memory.h"

static struct {
    atomic_ulong next;
    word start, end;
    /* The only part of unused RAM that is not zero. */
    word device_tree_start, device_tree_end;
} unused OWN_LINE;

/* A word for each frame of RAM. */
static atomic_ulong *notes OWN_LINE;

static struct {
    struct lock lock;
    void *first;
    atomic_ulong count;
} freed OWN_LINE;

/* A device tree's size is its second big-endian word. */
static word device_tree_size(const uint8_t *tree)
{
    return (word)tree[4] << 24 | tree[5] << 16 | tree[6] << 8 | tree[7];
}

void frames_init(word first_free, word device_tree)
{
    notes = direct(first_free);
    unused.start = first_free + page_up(machine.memory_size / PAGE_SIZE * sizeof *notes);
    unused.next = unused.start;
    unused.end = RAM_BASE + machine.memory_size;
    unused.device_tree_start = page_down(device_tree);
    unused.device_tree_end = device_tree + device_tree_size(direct(device_tree));
}

static void *cleared(word *frame)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < PAGE_SIZE / sizeof *frame; i++)
        frame[i] = 0;
    return frame;
}

static void *take_freed(void)
{
    if (freed.count == 0)
        return NULL;
    acquire(&freed.lock);
    void **frame = freed.first;
    if (frame) {
        freed.first = *frame;
        freed.count--;
    }
    release(&freed.lock);
    return frame;
}

/* Returns a frame of zeros, or ends the run. */
void *frame_allocate(void)
{
    void *frame = take_freed();
    if (frame)
        return cleared(frame);

    word at = atomic_fetch_add(&unused.next, PAGE_SIZE);
    if (at >= unused.end)
        fatal(SIGKILL, NO_ADDRESS,
              "out of memory: all %lu MiB of RAM are in use; raise memory.size",
              machine.memory_size / MIB);
    if (at >= unused.device_tree_start && at < unused.device_tree_end)
        return cleared(direct(at));
    return direct(at);
}

void frame_free(void *frame)
{
    acquire(&freed.lock);
    *(void **)frame = freed.first;
    freed.first = frame;
    freed.count++;
    release(&freed.lock);
}

/* A word for the frame's owner, zero until an owner has used it. */
atomic_ulong *frame_note(const void *frame)
{
    return &notes[(physical(frame) - RAM_BASE) / PAGE_SIZE];
}

word frames_free_bytes(void)
{
    return unused.end - min(unused.next, unused.end) + freed.count * PAGE_SIZE;
}

word frames_peak_bytes(void)
{
    return unused.next - unused.start;
}

static void put(struct pool *pool, void *object)
{
    *(void **)object = pool->free;
    pool->free = object;
}

void *pool_allocate(struct pool *pool)
{
    acquire(&pool->lock);
    if (!pool->free) {
        char *frame = frame_allocate();
        for (size_t at = 0; at + pool->size <= PAGE_SIZE; at += pool->size)
            put(pool, frame + at);
    }
    void **object = pool->free;
    pool->free = *object;
    release(&pool->lock);
    *object = NULL;
    return object;
}

void pool_free(struct pool *pool, void *object)
{
    acquire(&pool->lock);
    put(pool, object);
    release(&pool->lock);
}
