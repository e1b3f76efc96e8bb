/* Frames of RAM, and pools of small objects cut from them.
 *
 * Frames that were never used are handed out in order, with no lock, and are zero already. Freed
 * ones go first, so that the host backs as few as it can. The pager hears nothing of all this until
 * only the reserve is left. */
#include "memory/paging.h"

/* Enough to go on with while transactions that fill the rest of RAM are being rolled back. */
#define RESERVE_BASE (2 * EVICTION_BATCH)
#define RESERVE_PER_HART 2

static struct {
    atomic_ulong next;
    word start, reserve_start, end;
    /* The only part of unused RAM that is not zero. */
    word device_tree_start, device_tree_end;
} unused OWN_LINE;

static struct frame *infos OWN_LINE;

static struct {
    struct lock lock;
    void *first;
    atomic_ulong count;
    atomic_uint have_run_short;
} freed OWN_LINE;

FACTS(FACT(frame_infos, &infos), FACT(unused_next, &unused.next),
      FACT(unused_reserve, &unused.reserve_start), FACT(freed_first, &freed.first),
      FACT(freed_count, &freed.count), FACT(freed_next_ticket, &freed.lock.next_ticket),
      FACT(freed_serving, &freed.lock.serving));

/* A device tree's size is its second big-endian word. */
static word device_tree_size(const uint8_t *tree)
{
    return (word)tree[4] << 24 | tree[5] << 16 | tree[6] << 8 | tree[7];
}

void frames_init(word first_free, word device_tree)
{
    infos = direct(first_free);
    word infos_end = first_free + machine.memory_size / PAGE_SIZE * sizeof *infos;
    unused.start = page_up(slots_place(infos_end));
    unused.next = unused.start;
    unused.end = RAM_BASE + machine.memory_size;
    unused.reserve_start = unused.end - frames_reserve() * PAGE_SIZE;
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

static void *take_unused(void)
{
    word at = atomic_fetch_add(&unused.next, PAGE_SIZE);
    if (at >= unused.reserve_start)
        freed.have_run_short = true;
    if (at >= unused.end)
        return NULL;
    if (at >= unused.device_tree_start && at < unused.device_tree_end)
        return cleared(direct(at));
    return direct(at);
}

static void *allocate(bool must_be_zeros)
{
    for (;;) {
        if (freed.have_run_short)
            pager_keep_up();
        void *frame = take_freed();
        if (frame)
            return must_be_zeros ? cleared(frame) : frame;
        frame = take_unused();
        if (frame)
            return frame;
    }
}

/* Returns a frame of zeros, or ends the run. */
void *frame_allocate(void)
{
    return allocate(true);
}

void *frame_allocate_to_overwrite(void)
{
    return allocate(false);
}

/* The same for a page that may never be wanted: it evicts nothing, and may return null. */
void *frame_allocate_spare(void)
{
    return frames_free() > frames_reserve() - READ_BATCH ? take_freed() : NULL;
}

void frame_free(void *frame)
{
    acquire(&freed.lock);
    *(void **)frame = freed.first;
    freed.first = frame;
    freed.count++;
    release(&freed.lock);
}

struct frame *frame_info(const void *frame)
{
    return &infos[(physical(frame) - RAM_BASE) / PAGE_SIZE];
}

word frames_total(void)
{
    return (unused.end - unused.start) / PAGE_SIZE;
}

word frames_free(void)
{
    return (unused.end - min(unused.next, unused.end)) / PAGE_SIZE + freed.count;
}

/* How many frames the pager tries to keep free. */
word frames_reserve(void)
{
    return RESERVE_BASE + RESERVE_PER_HART * machine.harts;
}

/* Until this is true, no page has been evicted for want of room. */
bool frames_have_run_short(void)
{
    return freed.have_run_short;
}

word frames_free_bytes(void)
{
    return frames_free() * PAGE_SIZE;
}

word frames_peak_bytes(void)
{
    return min(unused.next, unused.end) - unused.start;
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
