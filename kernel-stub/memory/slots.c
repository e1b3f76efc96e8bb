/* Which slots of swap are taken: a bit for each.
 *
 * The host pays for every slot that was ever written, so the search keeps to the start of the disk:
 * about twice as far as there are slots in use. */
#include "memory/paging.h"

#define BITS 64

/* With more, the entries of swapped pages alone would fill half of RAM. */
#define MAX_SWAP_PER_RAM (PAGE_SIZE / sizeof(pte) / 2)

#define MIN_REACH (16 * BITS)

static struct {
    word *map;
    word total, used;
    word cursor; /* The word of the map that last had room. */
} slots;

static word most_slots(void)
{
    return machine.memory_size / PAGE_SIZE * MAX_SWAP_PER_RAM;
}

static word words_for(word count)
{
    return (count + BITS - 1) / BITS;
}

/* Puts the map in zeroed RAM at a physical address, and returns where it ends. */
word slots_place(word map_start)
{
    slots.map = direct(map_start);
    return map_start + words_for(most_slots()) * sizeof(word);
}

word swap_total_bytes(void)
{
    return min(disk_pages(), most_slots()) * PAGE_SIZE;
}

word swap_free_bytes(void)
{
    return swap_total_bytes() - slots.used * PAGE_SIZE;
}

void slots_start(void)
{
    slots.total = swap_total_bytes() / PAGE_SIZE;
    if (slots.total > 0)
        disk_start();
    if (slots.total % BITS != 0)
        slots.map[slots.total / BITS] = ~0UL << slots.total % BITS;
}

word slots_free(void)
{
    return slots.total - slots.used;
}

bool slots_span_the_disk(void)
{
    return slots.total == disk_pages();
}

/* The bits at which `length` set bits in a row begin. */
static word starts_of_runs(word bits, word length)
{
    for (word known = 1, more; known < length; known += more) {
        more = min(known, length - known);
        bits &= bits >> more;
    }
    return bits;
}

static word take_run(word length)
{
    word reach = words_for(min(slots.total, 2 * slots.used + MIN_REACH));
    for (word i = 0; i < reach; i++) {
        word index = (slots.cursor + i) % reach, bit = 0;
        word starts = starts_of_runs(~slots.map[index], length);
        if (!starts)
            continue;
        while (!(starts >> bit & 1))
            bit++;
        slots.map[index] |= ~0UL >> (BITS - length) << bit;
        slots.used += length;
        slots.cursor = index;
        return 1 + index * BITS + bit;
    }
    return NO_SLOT;
}

/* Takes *count slots in a row or, lowering *count, fewer. Returns the first. One must be free. */
word slots_take(word *count)
{
    word first;
    while ((first = take_run(*count)) == NO_SLOT)
        *count = (*count + 1) / 2;
    return first;
}

void slot_release(word slot)
{
    slots.map[(slot - 1) / BITS] &= ~(1UL << (slot - 1) % BITS);
    slots.used--;
}
