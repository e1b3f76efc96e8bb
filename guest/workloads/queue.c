/* A linked first-in, first-out queue that all threads fight over. An operation adds an item and
 * then removes one, in two transactions, so a removal never finds the queue empty.
 *
 * Each end counts what has passed it. Items are stamped with the tail's count and must come out at
 * the same count of the head's, and every item must come out once or still be there. */
#include "harness/workload.h"

#define MAX_LENGTH (1 << 21)

struct OWN_LINES node {
    struct node *next;
    unsigned long item, stamp;
};

/* The head's node is a dummy, the last one removed, so the ends meet only in a short queue. */
static struct OWN_LINES end {
    struct node *node;
    unsigned long passed;
} queue_head, queue_tail;

/* Items below options.size are there from the start. Operation n adds item size + n. */
static unsigned long weight_of(unsigned long item)
{
    return rvtm_scramble(item);
}

static struct node *new_node(struct pool *pool, unsigned long item)
{
    pool_reserve(pool, 1);
    struct node *node = pool_take(pool);
    node->next = NULL;
    node->item = item;
    return node;
}

static void link_last(struct node *node)
{
    LOGGED(node->stamp) = LOGGED(queue_tail.passed)++;
    LOGGED(queue_tail.node->next) = node;
    LOGGED(queue_tail.node) = node;
}

/* False if the queue is empty or the item comes out of turn. */
static bool unlink_first(unsigned long *item)
{
    struct node *first = queue_head.node->next;
    if (!first)
        return false;
    LOGGED(queue_head.node) = first;
    *item = first->item;
    return first->stamp == LOGGED(queue_head.passed)++;
}

static NAMED void enqueue(struct node *node)
{
    enum sync sync = enter();
    link_last(node);
    leave(sync);
}

static NAMED unsigned long dequeue(struct pool *pool)
{
    unsigned long item = 0;
    enum sync sync = enter();
    struct node *dummy = queue_head.node;
    bool in_turn = unlink_first(&item);
    leave(sync);
    if (!in_turn)
        fail("an item was lost, or came out of turn");
    pool_give(pool, dummy);
    return item;
}

static void set_up(struct worker *worker)
{
    pools_set_up(sizeof(struct node), options.size + 1);
    queue_head.node = queue_tail.node = new_node(&worker->pool, 0);
    for (unsigned long item = 0; item < options.size; item++)
        link_last(new_node(&worker->pool, item));
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    (void)random;
    enqueue(new_node(&worker->pool, options.size + number));
    worker->tally += weight_of(dequeue(&worker->pool));
}

static void verify(unsigned long tally)
{
    for (unsigned long left = 0, item; left < options.size; left++) {
        if (!unlink_first(&item))
            fail("of the %lu items that should be left, only %lu are in turn", options.size, left);
        tally += weight_of(item);
    }
    if (queue_head.node != queue_tail.node || queue_head.node->next)
        fail("more than %lu items are left", options.size);

    unsigned long expected = 0;
    for (unsigned long item = 0; item < options.size + options.operations; item++)
        expected += weight_of(item);
    if (tally != expected)
        fail("the items that came out are not those that went in");
    print("queue: %lu items through a queue of %lu, checksum %lx: verified\n", options.operations,
          options.size, tally);
}

const struct workload workload = {
    .name = "queue",
    .about = "Items through one first-in, first-out queue, whose ends all threads fight over",
    .size = {"items in the queue at the start", 0, MAX_LENGTH, 64},
    .default_operations = 10000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
