/* Bringing pages back from swap. A page keeps its slot, so that it can leave again with no write.
 *
 * When a hart's faults move up or down through memory, the pages that come next in that direction
 * join the request, as long as they also come next in swap. */
#include "memory/paging.h"

#define TABLE_SPAN (PTES_PER_TABLE * PAGE_SIZE)

/* Claims a neighbour's entry and returns a frame for it, if it is in that slot. */
static void *claim_neighbour(pte *entry, word slot)
{
    word expected = pte_make_swapped(slot);
    void *frame = *entry == expected ? frame_allocate_spare() : NULL;
    if (frame && !atomic_compare_exchange_strong(entry, &expected, expected | PTE_BUSY)) {
        frame_free(frame);
        return NULL;
    }
    return frame;
}

/* Returns the page's frame, for the caller to put in the entry that it has claimed. */
void *swap_in(pte *entry, uaddr page, word slot, struct run_limits limits)
{
    uaddr table_start = page & -TABLE_SPAN;
    uaddr start = max(limits.start, table_start), end = min(limits.end, table_start + TABLE_SPAN);
    long step = recent_direction(page);

    /* Indexed by the distance from `page`. */
    void *room[2 * READ_BATCH], **frames = &room[READ_BATCH];
    frames[0] = frame_allocate_to_overwrite();
    long count = 1;
    for (; step != 0 && count < READ_BATCH; count++) {
        long i = step * count;
        uaddr at = page + i * PAGE_SIZE;
        if (at < start || at >= end || !(frames[i] = claim_neighbour(entry + i, slot + i)))
            break;
    }

    long first = step < 0 ? 1 - count : 0;
    disk_transfer(DISK_READ, slot + first - 1, &frames[first], count);
    for (long i = first; i < first + count; i++) {
        frame_info(frames[i])->slot = slot + i;
        if (i != 0)
            entry[i] = pte_make(frames[i], limits.protection);
    }
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_SWAPPED_IN, count);
    return frames[0];
}
