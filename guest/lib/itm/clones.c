/* Finds the instrumented clone of a function that is called through a pointer.
 *
 * The start files register the linker's table before main. Each table is copied into a hash table on
 * lines of its own, so that a look-up is short and conflicts with nothing. */
#include <rvtm/scramble.h>
#include <string.h>

#include "itm.h"

struct clone {
    void *original, *clone;
};

struct table {
    struct table *next;
    unsigned long mask;
    struct clone slots[]; /* at most half full */
};

static struct HEAP_OWN_LINES {
    struct table *first;
} tables;

/* The slot of `original`, or the empty one where it belongs. */
static struct clone *slot_of(struct table *table, const void *original)
{
    for (unsigned long i = rvtm_scramble((unsigned long)original);; i++) {
        struct clone *slot = &table->slots[i & table->mask];
        if (slot->original == original || !slot->original)
            return slot;
    }
}

void _ITM_registerTMCloneTable(const struct clone *clones, size_t count)
{
    size_t slots = 2;
    while (slots < 2 * count)
        slots *= 2;
    size_t size = sizeof(struct table) + slots * sizeof(struct clone);
    struct table *table = tm_malloc(size);
    if (!table)
        itm_fail_("out of memory for the table of transactional clones\n");
    memset(table, 0, size);
    table->next = tables.first;
    table->mask = slots - 1;
    for (size_t i = 0; i < count; i++) {
        if (clones[i].original)
            *slot_of(table, clones[i].original) = clones[i];
    }
    __atomic_store_n(&tables.first, table, __ATOMIC_RELEASE);
}

/* The start files call this at exit, when other threads may still be looking. So the copy stays. */
void _ITM_deregisterTMCloneTable(const struct clone *clones)
{
    (void)clones;
}

static void *clone_of(const void *function)
{
    for (struct table *table = tables.first; table; table = table->next) {
        void *clone = slot_of(table, function)->clone;
        if (clone)
            return clone;
    }
    return NULL;
}

void *_ITM_getTMCloneOrIrrevocable(void *function)
{
    void *clone = clone_of(function);
    if (!clone)
        _ITM_changeTransactionMode(modeSerialIrrevocable);
    return clone ?: function;
}

void *_ITM_getTMCloneSafe(void *function)
{
    void *clone = clone_of(function);
    if (!clone)
        itm_fail_("a transaction calls through a transaction_safe pointer to a function that has no "
                  "clone; declare the function transaction_safe, and build it with -fgnu-tm\n");
    return clone;
}
