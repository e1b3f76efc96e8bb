/* Pointer chasing: random lookups in a binary search tree of 1 MiB, 64 times the default L1. */
#include "mix.h"

#define NODES (1 << 15)
#define LOOKUPS 910000

static struct node {
    unsigned long key, value;
    struct node *left, *right;
} nodes[NODES], *root;

void plant_tree(void)
{
    for (unsigned long i = 0; i < NODES; i++) {
        unsigned long key = rvtm_scramble(i);
        struct node **link = &root;
        while (*link)
            link = key < (*link)->key ? &(*link)->left : &(*link)->right;
        nodes[i] = (struct node){.key = key, .value = i};
        *link = &nodes[i];
    }
}

unsigned long run_pointers(void)
{
    unsigned long checksum = 0;
    for (unsigned long i = 0; i < LOOKUPS; i++) {
        unsigned long key = rvtm_scramble(rvtm_scramble(i) % NODES);
        struct node *node = root;
        while (node->key != key)
            node = key < node->key ? node->left : node->right;
        checksum += node->value++;
    }
    return checksum;
}
