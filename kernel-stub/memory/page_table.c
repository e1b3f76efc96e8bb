/* The Sv39 page table of the lower half.
 *
 * Faults on many harts fill it at once: whoever claims an empty entry fills it, and the others wait
 * for that entry alone. Tables, once made, stay. */
#include "memory/memory.h"

#define TOP_LEVEL 2

extern pte root_table[PTES_PER_TABLE];

/* How much of the address space an entry of this level maps. */
static word span(int level)
{
    return PAGE_SIZE << (level * PTE_INDEX_BITS);
}

static pte *entry_in(pte *table, int level, uaddr address)
{
    return &table[address >> (PAGE_SHIFT + level * PTE_INDEX_BITS) & (PTES_PER_TABLE - 1)];
}

static word pointing_to(void *frame)
{
    return physical(frame) >> PAGE_SHIFT << PTE_FRAME_SHIFT;
}

void *pte_frame(word entry)
{
    return direct(entry >> PTE_FRAME_SHIFT << PAGE_SHIFT);
}

/* The accessed and dirty bits are set from the start, which saves the hart writing them. */
word pte_make(void *frame, int protection)
{
    word entry = pointing_to(frame) | PTE_RESIDENT | PTE_USER | PTE_ACCESSED | PTE_DIRTY;
    if (protection & PROT_READ)
        entry |= PTE_VALID | PTE_READ;
    if (protection & PROT_WRITE)
        entry |= PTE_VALID | PTE_READ | PTE_WRITE;
    if (protection & PROT_EXEC)
        entry |= PTE_VALID | PTE_EXECUTE;
    return entry;
}

/* Returns true if the caller must fill the entry, and false once it is filled. */
bool pte_claim(pte *entry)
{
    word empty = 0;
    if (*entry == 0 && atomic_compare_exchange_strong(entry, &empty, PTE_FILLING))
        return true;
    while (*entry == PTE_FILLING)
        continue;
    return false;
}

/* The entry for a page. Makes the tables on the way. */
pte *pte_for(uaddr address)
{
    pte *table = root_table;
    for (int level = TOP_LEVEL; level > 0; level--) {
        pte *entry = entry_in(table, level, address);
        if (pte_claim(entry))
            *entry = pointing_to(frame_allocate()) | PTE_VALID;
        table = pte_frame(*entry);
    }
    return entry_in(table, 0, address);
}

/* Advances *address to the first page before `end` that has a frame, and returns its entry, or
 * null. Stretches with no table cost nothing. */
pte *pte_next_resident(uaddr *address, uaddr end)
{
    for (uaddr at = *address; at < end;) {
        int level = TOP_LEVEL;
        pte *entry = entry_in(root_table, level, at);
        while (level > 0 && *entry)
            entry = entry_in(pte_frame(*entry), --level, at);

        uaddr stop = min(end, (at | (span(level ? level : 1) - 1)) + 1);
        for (; level == 0 && at < stop; at += PAGE_SIZE, entry++) {
            if (atomic_load_explicit(entry, memory_order_relaxed) & PTE_RESIDENT) {
                *address = at;
                return entry;
            }
        }
        at = stop;
    }
    return NULL;
}
