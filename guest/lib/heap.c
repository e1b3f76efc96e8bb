/* Finds the calling code's heap, and gets its memory from the kernel.
 *
 * The runtime has no thread-local variables, so heaps are found in a table, by thread pointer. A
 * new thread that gets an exited one's pointer, as with glibc's cache of stacks, gets its heaps. */
#include "heap.h"

#include <rvtm/scramble.h>
#include <stddef.h>
#include <tm.h>

#define SLOT_BITS 14
#define SLOTS (1ul << SLOT_BITS)
#define LARGEST_LOG_BLOCK 64

/* A key is a thread pointer with a layer above it. */
#define LAYER (1ul << 40)

#define FIRST_CHUNK_SIZE (256ul << 10)
#define CHUNK_DOUBLINGS 10

#define SYS_MMAP 222
#define PROT_READ_WRITE 0x3
#define MAP_PRIVATE_ANONYMOUS 0x22

static struct __attribute__((aligned(LARGEST_LOG_BLOCK))) slot {
    unsigned long key;
    struct heap *heap;
    /* What runs in the next layer: the open nest of this depth, unless it is 0; else perhaps the
     * compensation above this floor. Nothing clears the floor when a compensation ends, which at
     * worst makes a later one pass over a layer. */
    int child, floor;
} slots[SLOTS] HEAP_OWN_LINES;

/* Every chunk that was ever mapped for a slot, oldest first. Only escapes touch these, so a chunk
 * outlives the rollback of the transaction that got it, and serves the retry. */
static struct HEAP_OWN_LINES chunk {
    struct chunk *next;
    char *end;
} *chunks[SLOTS] HEAP_OWN_LINES;

static int is_escaping(void)
{
    return xtm_query(XTM_QUERY_ESCAPES) > 0;
}

static unsigned long key_of(unsigned long layer)
{
    unsigned long thread;
    __asm__("mv %0, tp" : "=r"(thread));
    return layer * LAYER + thread % LAYER;
}

/* The slot of `key`. If it has none, one that is claimed for it if `claim`, or else null. */
static struct slot *find(unsigned long key, int claim)
{
    unsigned long home = rvtm_scramble(key);
    for (unsigned long probe = 0; probe < SLOTS; probe++) {
        struct slot *slot = &slots[(home + probe) % SLOTS];
        unsigned long found = __atomic_load_n(&slot->key, __ATOMIC_RELAXED);
        if (found == key)
            return slot;
        if (found == 0 && !claim)
            break;
        if (found == 0 && __sync_bool_compare_and_swap(&LOGGED(slot->key), 0, key))
            return slot;
    }
    return NULL;
}

/* The key of the running transaction's innermost layer, or of the one whose child is at `depth`.
 * `slot` gets its slot, if it has one. */
static unsigned long innermost(int depth, struct slot **slot)
{
    /* A compensation takes the first layer that no open block has, which is that of the nest that
     * it undoes. `floor` is cleared once the walk has come to that layer. */
    int floor = (int)xtm_query(XTM_QUERY_FLOOR);
    for (unsigned long key = key_of(HEAP_OUTERMOST_LAYER);; key += LAYER) {
        struct slot *found = *slot = find(key, floor > 0 && !is_escaping());
        int child = found ? found->child : 0;
        if (child ? child == depth : floor == 0)
            return key;
        int is_outer_compensation = found && found->floor > 0 && found->floor < floor;
        if (!child && !is_outer_compensation) {
            if (found && found->floor != floor && !is_escaping())
                LOGGED(found->floor) = floor;
            floor = 0;
        }
    }
}

/* Whether the innermost block's stores will outlast a rollback of the blocks around it. */
static int can_commit_open(void)
{
    return tm_depth() > 1 && !is_escaping() && xtm_query(XTM_QUERY_FLATTENED) == 0;
}

/* A layer with no slot has never used its heap, and so may share it with the nest. */
void tm_enter_open_(void)
{
    if (!can_commit_open())
        return;
    struct slot *slot;
    innermost(0, &slot);
    if (slot) {
        LOGGED(slot->child) = tm_depth();
        LOGGED(slot->floor) = 0;
    }
}

void tm_leave_open_(void)
{
    if (!can_commit_open())
        return;
    struct slot *slot;
    innermost(tm_depth(), &slot);
    if (slot && slot->child)
        LOGGED(slot->child) = 0;
}

static struct chunk *map_chunk(unsigned long size)
{
    long start =
        rvtm_syscall6(SYS_MMAP, 0, (long)size, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1, 0);
    if (start < 0)
        return NULL;
    struct chunk *chunk = (struct chunk *)start;
    chunk->end = (char *)chunk + size;
    return chunk;
}

struct range {
    char *start, *end;
};

/* The room in chunk `number` of a slot. A new chunk has `need` bytes at least. */
static struct range chunk_room(unsigned long slot, unsigned long number, unsigned long need)
{
    unsigned long usual = FIRST_CHUNK_SIZE << (number < CHUNK_DOUBLINGS ? number : CHUNK_DOUBLINGS);
    struct range room = {NULL, NULL};

    tm_escape_begin();
    struct chunk **link = &chunks[slot];
    for (; number > 0; number--)
        link = &(*link)->next;
    if (!*link)
        *link = map_chunk(sizeof(struct chunk) + (need > usual ? need : usual));
    if (*link)
        room = (struct range){(char *)(*link + 1), (*link)->end};
    tm_escape_end();
    return room;
}

struct heap *tm_heap_(void)
{
    struct slot *slot = NULL;
    unsigned long key = is_escaping() ? key_of(HEAP_ESCAPE_LAYER) : innermost(0, &slot);
    if (!slot && !(slot = find(key, 1)))
        return NULL;
    if (slot->heap)
        return slot->heap;

    struct range room = chunk_room((unsigned long)(slot - slots), 0, sizeof(struct heap));
    struct heap *heap = (struct heap *)room.start;
    if (!heap)
        return NULL;
    tm_log_(heap, offsetof(struct heap, lists));
    heap->fresh = (char *)(heap + 1);
    heap->end = room.end;
    heap->chunks = 1;
    heap->slot = (unsigned long)(slot - slots);
    heap->layer = (unsigned)(key / LAYER);
    return LOGGED(slot->heap) = heap;
}

/* A call that no rollback can undo may use any heap that no open block has changed. That sends a
 * block back to its layer from plain code, and from an escape. */
struct heap *tm_heap_taking_(unsigned layer)
{
    struct slot *slot;
    if (layer != HEAP_OUTERMOST_LAYER &&
        (tm_depth() == 0 || (is_escaping() && key_of(layer) > innermost(0, &slot)))) {
        slot = find(key_of(layer), 0);
        if (slot && slot->heap)
            return slot->heap;
    }
    return tm_heap_();
}

void *tm_heap_carve_(struct heap *heap, unsigned long size)
{
    /* The rest of a chunk was never touched, so giving it up costs addresses but no memory. */
    while ((unsigned long)(heap->end - heap->fresh) < size) {
        struct range room = chunk_room(heap->slot, heap->chunks, size);
        if (!room.start)
            return NULL;
        LOGGED(heap->fresh) = room.start;
        LOGGED(heap->end) = room.end;
        LOGGED(heap->chunks)++;
    }
    LOGGED(heap->fresh) += size;
    return heap->fresh - size;
}
