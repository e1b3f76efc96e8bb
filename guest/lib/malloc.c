/* tm_malloc and tm_free: free lists by size, in the heaps of heap.h.
 *
 * A block is whole cache lines, and joins the heap of whoever frees it. Threads share only the
 * depot, where those that free more than they allocate leave batches for those that run out. */
#include <stddef.h>
#include <tm.h>

#include "heap.h"

#define SMALLEST_UNIT 64 /* the largest log block, which a rollback restores whole */
#define LARGEST_SIZE (32ul << 30)
#define BATCH_SIZE (16ul << 10)
#define MOST_HOARDED (4ul << 20)

#define SYS_WRITE 64
#define STDERR 2

struct heap_block {
    unsigned class;
    unsigned layer;          /* of the heap that it last came from */
    struct heap_block *next; /* the block itself while it is in use */
    /* The program's bytes start here. */
    struct heap_block *next_batch;
    unsigned long freed_by; /* the timestamp of a transaction whose software logs */
};

#define HEADER_SIZE offsetof(struct heap_block, next_batch)

/* Changed by atomic instructions, so that the same code serves in transactions and outside. Only
 * outermost heaps use it, for the reason that there are others. */
static struct HEAP_OWN_LINES {
    struct heap_block *batches;
} depot[HEAP_CLASSES];

static unsigned long unit(void)
{
    unsigned long line = xtm_query(XTM_QUERY_LINE_SIZE);
    return line > SMALLEST_UNIT ? line : SMALLEST_UNIT;
}

/* 1, 2, 3, 4, 6, 8, 12, 16 units, and so on. */
static unsigned long class_size(unsigned long class)
{
    return unit() * (class == 0 ? 1 : (3 - class % 2) << (class - 1) / 2);
}

static unsigned long batch_count(unsigned long size)
{
    return size < BATCH_SIZE ? BATCH_SIZE / size : 1;
}

/* Like shed_surplus(), this finds the list logged. */
static void refill(struct heap_list *list, unsigned long class)
{
    struct heap_block **shared = &depot[class].batches;
    /* Taking them all cannot be fooled by a batch that leaves and comes back. */
    if (!list->batches && __atomic_load_n(shared, __ATOMIC_RELAXED))
        list->batches = __atomic_exchange_n(&LOGGED(*shared), NULL, __ATOMIC_ACQUIRE);
    if (list->batches) {
        list->first = list->batches;
        list->batches = list->first->next_batch;
        list->count = batch_count(class_size(class));
    }
}

/* A heap keeps as many blocks as it made, so a thread that frees only its own shares nothing. */
static void shed_surplus(struct heap_list *list, unsigned long class)
{
    unsigned long size = class_size(class), count = batch_count(size);
    unsigned long kept = list->carved < MOST_HOARDED / size ? list->carved : MOST_HOARDED / size;
    if (list->count < kept + 2 * count)
        return;

    struct heap_block *batch = list->first, *last = batch;
    for (unsigned long i = 1; i < count; i++)
        last = last->next;
    list->first = last->next;
    list->count -= count;
    LOGGED(last->next) = NULL;
    tm_log_(&batch->next_batch, sizeof batch->next_batch);
    do
        batch->next_batch = __atomic_load_n(&depot[class].batches, __ATOMIC_RELAXED);
    while (!__sync_bool_compare_and_swap(&LOGGED(depot[class].batches), batch->next_batch, batch));
}

/* A program need not log a block that it has just allocated. So log what a rollback needs of it: its
 * links, or all of it if this very transaction has freed it. */
static void log_for_program(struct heap_block *block, unsigned long size)
{
    tm_log_(block, block->freed_by == xtm_query(XTM_QUERY_TIMESTAMP) ? size : sizeof *block);
    xtm_mark(XTM_MARK_EXEMPT, block, size);
}

void *tm_malloc(size_t size)
{
    struct heap *heap = size <= LARGEST_SIZE ? tm_heap_() : NULL;
    if (!heap)
        return NULL;
    unsigned long class = 0;
    while (class_size(class) < HEADER_SIZE + size)
        class++;

    struct heap_list *list = &heap->lists[class];
    tm_log_(list, sizeof *list);
    if (!list->first && heap->layer == HEAP_OUTERMOST_LAYER)
        refill(list, class);
    struct heap_block *block = list->first;
    if (block) {
        list->first = block->next;
        list->count--;
    } else if ((block = tm_heap_carve_(heap, class_size(class)))) {
        list->carved++;
    } else {
        return NULL;
    }
    if (software_logs())
        log_for_program(block, class_size(class));
    block->class = (unsigned)class;
    block->layer = heap->layer;
    block->next = block;
    return (char *)block + HEADER_SIZE;
}

unsigned long tm_usable_size_(const void *pointer)
{
    const struct heap_block *block = (const void *)((const char *)pointer - HEADER_SIZE);
    return class_size(block->class) - HEADER_SIZE;
}

/* An escape, so that a transaction that only seems to be wrong, being doomed, is restarted. */
static _Noreturn void refuse_to_free(void)
{
    static const char message[] = "tm_free: the block is free already, or not from tm_malloc\n";
    tm_escape_begin();
    rvtm_syscall(SYS_WRITE, STDERR, (long)message, sizeof message - 1);
    __builtin_trap();
}

void tm_free(void *pointer)
{
    if (!pointer)
        return;
    struct heap_block *block = (struct heap_block *)((char *)pointer - HEADER_SIZE);
    if (block->next != block || block->class >= HEAP_CLASSES)
        refuse_to_free();
    struct heap *heap = tm_heap_taking_(block->layer);
    if (!heap)
        return;

    struct heap_list *list = &heap->lists[block->class];
    if (software_logs()) {
        tm_log_(list, sizeof *list);
        tm_log_(block, sizeof *block);
        block->freed_by = xtm_query(XTM_QUERY_TIMESTAMP);
    }
    block->next = list->first;
    list->first = block;
    list->count++;
    if (heap->layer == HEAP_OUTERMOST_LAYER)
        shed_surplus(list, block->class);
}
