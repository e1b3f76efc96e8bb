/* The address space: pages come on demand, and go, move or change their protection.
 *
 * Faults share the lock, and changes own it. A change first hides the pages from every TLB, then
 * announces the remap, and only then lets go of the frames or shows them elsewhere. */
#include "files/files.h"
#include "memory/memory.h"

static struct shared_lock lock OWN_LINE;

#define FOR_EACH_RESIDENT(entry, at, start, end)                                                   \
    pte *entry;                                                                                    \
    for (uaddr at = (start); (entry = pte_next_resident(&at, (end))); at += PAGE_SIZE)

void space_lock(void)
{
    acquire_to_write(&lock);
}

void space_unlock(void)
{
    release_from_writing(&lock);
}

static bool permits(const struct area *area, word cause)
{
    switch (cause) {
    case TRAP_FETCH_PAGE_FAULT:
        return area->protection & PROT_EXEC;
    case TRAP_STORE_PAGE_FAULT:
        return area->protection & PROT_WRITE;
    default:
        return area->protection & (PROT_READ | PROT_WRITE);
    }
}

static void bring_in(const struct area *area, uaddr address)
{
    pte *entry = pte_for(address);
    if (pte_claim(entry)) {
        void *frame = frame_allocate();
        struct file *file = area->file;
        word offset = area->offset + (page_down(address) - area->start);
        if (file && file->operations->read(file, frame, PAGE_SIZE, offset) < 0)
            fatal(SIGBUS, address, "cannot read a mapped file");
        *entry = pte_make(frame, area->protection);
        xtm_mark(XTM_MARK_PAGE_FAULT, address, 0);
    } else {
        /* Another hart was first, or this one's TLB holds rights that have since grown. */
        asm volatile("sfence.vma %0" : : "r"(address) : "memory");
    }
}

/* Serves the page fault `cause`. It leaves a paused transaction as it is. */
enum fault space_fault(uaddr address, word cause)
{
    acquire_to_read(&lock);
    const struct area *area = area_at(address);
    enum fault result = !area                  ? FAULT_UNMAPPED
                        : permits(area, cause) ? FAULT_SERVED
                                               : FAULT_FORBIDDEN;
    if (result == FAULT_SERVED)
        bring_in(area, address);
    release_from_reading(&lock);
    return result;
}

/* Whether the range is all mapped, and has no frames. */
bool space_is_untouched(uaddr start, uaddr end)
{
    acquire_to_read(&lock);
    bool is_untouched = area_covers(start, end) && !pte_next_resident(&start, end);
    release_from_reading(&lock);
    return is_untouched;
}

/* Returns whether the range has any frames. No hart can reach them afterwards. */
static bool hide(uaddr start, uaddr end)
{
    word seen = 0;
    FOR_EACH_RESIDENT (entry, at, start, end)
        seen |= atomic_fetch_and(entry, ~PTE_VALID);
    if (seen & PTE_VALID)
        shootdown();
    return seen;
}

/* Frees the range's frames, so that the next touch finds zeros or the file. */
void space_discard(uaddr start, uaddr end)
{
    bool has_frames = hide(start, end);
    xtm_mark(XTM_MARK_REMAP, start, end - start);
    if (has_frames) {
        FOR_EACH_RESIDENT (entry, at, start, end)
            frame_free(pte_frame(atomic_exchange(entry, 0)));
    }
}

void space_unmap(uaddr start, uaddr end)
{
    if (area_overlaps(start, end)) {
        area_remove(start, end);
        space_discard(start, end);
    }
}

/* The range is all mapped. */
void space_protect(uaddr start, uaddr end, int protection)
{
    for (uaddr at = start, stop; at < end; at = stop) {
        const struct area *area = area_at(at);
        struct file *file = area->file ? file_hold(area->file) : NULL;
        word offset = area->offset + (at - area->start);
        stop = min(area->end, end);
        area_remove(at, stop);
        area_add(at, stop, protection, file, offset);
        if (file)
            file_release(file);
    }

    word lost = 0;
    FOR_EACH_RESIDENT (entry, at, start, end) {
        word changed = pte_make(pte_frame(*entry), protection);
        lost |= atomic_exchange(entry, changed) & ~changed;
    }
    if (lost)
        shootdown();
}

/* Moves frames to a mapped range that has none. The old range stays mapped, and empty. */
void space_move(uaddr from, uaddr to, word size)
{
    int protection = area_at(to)->protection;
    hide(from, from + size);
    xtm_mark(XTM_MARK_REMAP, from, size);
    xtm_mark(XTM_MARK_REMAP, to, size);
    FOR_EACH_RESIDENT (entry, at, from, from + size)
        *pte_for(to + (at - from)) = pte_make(pte_frame(atomic_exchange(entry, 0)), protection);
}
