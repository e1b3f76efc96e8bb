/* The heaps behind tm_malloc. Private to the runtime.
 *
 * A heap changes by ordinary stores, so a rollback undoes tm_malloc and tm_free by itself. That
 * would also undo what an open nest, escape or compensation did to the same heap, which has to
 * last. So each thread has one heap for its escapes, and one for each depth of open nesting.
 * Under log.mode=software those stores must be logged, so each goes through LOGGED. */
#ifndef RVTM_HEAP_H
#define RVTM_HEAP_H

#include "logged.h"

#define HEAP_LARGEST_LINE 256
#define HEAP_OWN_LINES __attribute__((aligned(HEAP_LARGEST_LINE)))
#define HEAP_CLASSES 60

/* Which of a thread's heaps. Each open nest is one layer further in than its parent. */
#define HEAP_ESCAPE_LAYER 1
#define HEAP_OUTERMOST_LAYER 2

struct heap_block;

/* The free blocks of one size. */
struct heap_list {
    struct heap_block *first;
    unsigned long count;
    unsigned long carved;       /* blocks that this heap has made of fresh memory */
    struct heap_block *batches; /* taken from the depot, and not yet in the list */
};

struct HEAP_OWN_LINES heap {
    char *fresh, *end; /* what is left of the newest chunk */
    unsigned long chunks;
    unsigned long slot;
    unsigned layer;
    struct heap_list lists[HEAP_CLASSES];
};

/* The heap of the calling code, or null if there is no memory for one. */
struct heap *tm_heap_(void);

/* The heap that takes back a block which came from `layer`, or null likewise. */
struct heap *tm_heap_taking_(unsigned layer);

/* How many bytes the program may use of a block from tm_malloc. */
unsigned long tm_usable_size_(const void *pointer);

/* Takes `size` fresh bytes, a whole number of lines. Null if there are none. */
void *tm_heap_carve_(struct heap *heap, unsigned long size);

#endif
