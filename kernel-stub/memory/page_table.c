/* The Sv39 page table of the lower half and of the scratch pages.
 *
 * Faults on many harts fill it at once: whoever claims an empty entry fills it, and the others wait
 * for that entry alone. Tables, once made, stay. */
#include "memory/paging.h"

#define TOP_LEVEL 2

/* A last-level table has a bit for each group of entries that has ever been used. A thread's stack
 * is nearly all untouched, and reading through its tables would miss on every line. */
#define GROUPS 64
#define GROUP_SPAN (PTES_PER_TABLE / GROUPS * PAGE_SIZE)

FACTS(FACT(group_span, GROUP_SPAN));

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

static word group_of(uaddr address)
{
    return address / GROUP_SPAN % GROUPS;
}

static word pointing_to(void *frame)
{
    return physical(frame) >> PAGE_SHIFT << PTE_FRAME_SHIFT;
}

void *pte_frame(word entry)
{
    return direct(pte_number(entry) << PAGE_SHIFT);
}

/* The page starts as accessed and clean. */
word pte_make(void *frame, int protection)
{
    word entry = pointing_to(frame) | PTE_RESIDENT | PTE_USER | PTE_ACCESSED;
    if (protection & PROT_READ)
        entry |= PTE_VALID | PTE_READ;
    if (protection & PROT_WRITE)
        entry |= PTE_VALID | PTE_READ | PTE_WRITE;
    if (protection & PROT_EXEC)
        entry |= PTE_VALID | PTE_EXECUTE;
    return entry;
}

/* Returns true if the caller must give the entry a frame, and false if it has one. Either way, *old
 * is what it held. */
bool pte_claim(pte *entry, word *old)
{
    for (;;) {
        word seen = *old = *entry;
        if (seen & (PTE_VALID | PTE_RESIDENT))
            return false;
        if (seen & PTE_BUSY)
            shootdown_answer();
        else if (atomic_compare_exchange_strong(entry, &seen, seen | PTE_BUSY))
            return true;
    }
}

/* The entry for a page that is to get a frame. Makes the tables on the way. */
pte *pte_for(uaddr address)
{
    pte *table = root_table;
    for (int level = TOP_LEVEL; level > 0; level--) {
        pte *entry = entry_in(table, level, address);
        word next = *entry;
        if (!(next & PTE_VALID)) {
            if (pte_claim(entry, &next))
                *entry = pointing_to(frame_allocate()) | PTE_VALID;
            next = *entry;
        }
        table = pte_frame(next);
    }
    atomic_ulong *used_groups = &frame_info(table)->used_groups;
    if (!(*used_groups >> group_of(address) & 1))
        *used_groups |= 1UL << group_of(address);
    return entry_in(table, 0, address);
}

static uaddr next_boundary(uaddr address, word size)
{
    return (address | (size - 1)) + 1;
}

/* pte_next() within one last-level table. */
static pte *next_in(pte *table, uaddr *address, uaddr end, word kinds)
{
    word used_groups = frame_info(table)->used_groups;
    for (uaddr at = *address; at < end && used_groups >> group_of(at);) {
        pte *entry = entry_in(table, 0, at);
        if (!(used_groups >> group_of(at) & 1)) {
            at = next_boundary(at, GROUP_SPAN);
        } else if (!(*entry & kinds)) {
            at += PAGE_SIZE;
        } else {
            *address = at;
            return entry;
        }
    }
    return NULL;
}

/* Advances *address to the first page before `end` that is of one of the `kinds`, and returns its
 * entry, or null. Faults may go on meanwhile. */
pte *pte_next(uaddr *address, uaddr end, word kinds)
{
    for (uaddr at = *address, stop; at < end; at = stop) {
        word entry = *entry_in(root_table, TOP_LEVEL, at);
        stop = next_boundary(at, span(entry & PTE_VALID ? 1 : TOP_LEVEL));
        if (entry & PTE_VALID)
            entry = *entry_in(pte_frame(entry), 1, at);
        pte *found =
            entry & PTE_VALID ? next_in(pte_frame(entry), &at, min(stop, end), kinds) : NULL;
        if (found) {
            *address = at;
            return found;
        }
    }
    return NULL;
}
