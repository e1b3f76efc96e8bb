/* Doubly linked lists, threaded through their members. All zeros is an empty list. */
#pragma once

#include "kernel.h"

struct node {
    struct node *previous, *next;
};

struct list {
    struct node *first, *last;
};

/* Puts `node` after `previous`, or first if that is null. */
static inline void list_insert(struct list *list, struct node *previous, struct node *node)
{
    struct node **link = previous ? &previous->next : &list->first;
    node->previous = previous;
    node->next = *link;
    *(node->next ? &node->next->previous : &list->last) = node;
    *link = node;
}

static inline void list_append(struct list *list, struct node *node)
{
    list_insert(list, list->last, node);
}

static inline void list_remove(struct list *list, struct node *node)
{
    *(node->previous ? &node->previous->next : &list->first) = node->next;
    *(node->next ? &node->next->previous : &list->last) = node->previous;
}
