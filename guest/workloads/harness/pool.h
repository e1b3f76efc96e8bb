/* Per-thread pools of nodes, so that allocating inside a transaction conflicts with nobody, makes
 * no system call, and is undone by a rollback. */
#ifndef POOL_H
#define POOL_H

#include "sync.h"

struct spare_node {
    struct spare_node *next;
};

struct pool {
    struct spare_node *first;
    unsigned long count;
};

/* Sets the size of a node, and touches the memory that about `expected` nodes and the threads'
 * spares will take, which keeps page faults out of the region of interest. */
void pools_set_up(unsigned long node_size, unsigned long expected);

void pool_refill(struct pool *pool);

/* Call this outside a critical section, for the most nodes that it may take. */
static inline void pool_reserve(struct pool *pool, unsigned long count)
{
    while (pool->count < count)
        pool_refill(pool);
}

/* The node holds whatever it last did. */
static inline void *pool_take(struct pool *pool)
{
    struct spare_node *node = pool->first;
    LOGGED(pool->first) = node->next;
    LOGGED(pool->count)--;
    return node;
}

static inline void pool_give(struct pool *pool, void *node)
{
    struct spare_node *spare = node;
    LOGGED(spare->next) = pool->first;
    LOGGED(pool->first) = spare;
    LOGGED(pool->count)++;
}

#endif
