/* The Sv39 page table of the lower half.
 *
 * Faults on many harts fill it at once: whoever claims an empty entry fills it, and the others wait
 * for that entry alone. Tables, once made, stay. */
#include "memory/memory.h"

#define TOP_LEVEL 2

/* A last-level table's note has a bit for each group of entries that has ever been used. A thread's
 * stack is nearly all untouched, and reading through its tables would miss on every line. */
#define GROUPS 64
#define GROUP_SPAN (PTES_PER_TABLE / GROUPS * PAGE_SIZE)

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

/* The entry for a page that is to get a frame. Makes the tables on the way. */
pte *pte_for(uaddr address)
{
    pte *table = root_table;
    for (int level = TOP_LEVEL; level > 0; level--) {
        pte *entry = entry_in(table, level, address);
        if (pte_claim(entry))
            *entry = pointing_to(frame_allocate()) | PTE_VALID;
        table = pte_frame(*entry);
    }
    atomic_ulong *used_groups = frame_note(table);
    if (!(*used_groups >> group_of(address) & 1))
        *used_groups |= 1UL << group_of(address);
    return entry_in(table, 0, address);
}

static uaddr next_boundary(uaddr address, word size)
{
    return (address | (size - 1)) + 1;
}

/* pte_next_resident() within one last-level table. */
static pte *next_resident_in(pte *table, uaddr *address, uaddr end)
{
    word used_groups = *frame_note(table);
    for (uaddr at = *address; at < end && used_groups >> group_of(at);) {
        pte *entry = entry_in(table, 0, at);
        if (!(used_groups >> group_of(at) & 1)) {
            at = next_boundary(at, GROUP_SPAN);
        } else if (!(*entry & PTE_RESIDENT)) {
            at += PAGE_SIZE;
        } else {
            *address = at;
            return entry;
        }
    }
    return NULL;
}

/* Advances *address to the first page before `end` that has a frame, and returns its entry, or
 * null. Faults may go on meanwhile. */
pte *pte_next_resident(uaddr *address, uaddr end)
{
    for (uaddr at = *address, stop; at < end; at = stop) {
        word entry = *entry_in(root_table, TOP_LEVEL, at);
        stop = next_boundary(at, span(entry & PTE_VALID ? 1 : TOP_LEVEL));
        if (entry & PTE_VALID)
            entry = *entry_in(pte_frame(entry), 1, at);
        pte *found =
            entry & PTE_VALID ? next_resident_in(pte_frame(entry), &at, min(stop, end)) : NULL;
        if (found) {
            *address = at;
            return found;
        }
    }
    return NULL;
}
