/* The memory behind the pools: one array, handed out in batches and never taken back. */
#include <stdatomic.h>

#include "workload.h"

#define ARENA_SIZE (256ul << 20)
#define BATCH 16

static char nodes[ARENA_SIZE] __attribute__((aligned(PAGE_SIZE)));

static struct OWN_LINES {
    _Atomic unsigned long used;
    unsigned long node_size;
} node_supply;

void pools_set_up(unsigned long node_size, unsigned long expected)
{
    node_supply.node_size = node_size;
    unsigned long size = (expected + options.threads * BATCH) * node_size;
    if (size > ARENA_SIZE)
        refuse("this needs about %lu MiB of nodes and there are %lu: lower --size or --ops",
               size >> 20, ARENA_SIZE >> 20);
    for (unsigned long offset = 0; offset < size; offset += PAGE_SIZE)
        *(volatile char *)&nodes[offset] = 0;
}

void pool_refill(struct pool *pool)
{
    unsigned long node_size = node_supply.node_size;
    unsigned long start = atomic_fetch_add(&node_supply.used, BATCH * node_size);
    if (start + BATCH * node_size > ARENA_SIZE)
        refuse("all %lu MiB of nodes are in use: lower --size or --ops", ARENA_SIZE >> 20);
    for (unsigned long i = BATCH; i-- > 0;)
        pool_give(pool, &nodes[start + i * node_size]);
}
