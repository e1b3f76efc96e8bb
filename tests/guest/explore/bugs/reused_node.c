/* The ABA problem: while one thread is about to pop a node, another pops it and its successor, and
 * pushes the first again. The fix is to pop in a transaction. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

struct node {
    struct node *volatile next;
    int is_taken;
};

static int is_fixed;
static struct node nodes[4] OWN_LINE = {{&nodes[1], 0}, {&nodes[2], 0}, {&nodes[3], 0}};
static struct node *volatile top OWN_LINE = nodes;

static struct node *pop(void)
{
    struct node *node;
    if (is_fixed) {
        TM_ATOMIC {
            node = top;
            top = node->next;
        }
    } else {
        do
            node = top;
        while (!__sync_bool_compare_and_swap(&top, node, node->next));
    }
    CHECK(!node->is_taken);
    node->is_taken = 1;
    return node;
}

static void push(struct node *node)
{
    node->is_taken = 0;
    do
        node->next = top;
    while (!__sync_bool_compare_and_swap(&top, node->next, node));
}

static void *work(void *number)
{
    struct node *first = pop();
    if (number) {
        pop();
        push(first);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    run_threads(2, work);
    pop();
}
