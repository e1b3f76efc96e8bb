/* The address space: pages come on demand, and go, move or change their protection.
 *
 * Faults share the lock, and changes own it. A change first hides the pages from every TLB, then
 * announces the remap, and only then lets go of the frames or shows them elsewhere. It holds the
 * pager's lock meanwhile, so it meets no busy entry. */
#include "files/files.h"
#include "memory/paging.h"

static struct shared_lock lock OWN_LINE;

FACTS(FACT(space_has_writer, &lock.has_writer));

#define FOR_EACH_PAGE(entry, at, start, end, kinds)                                                \
    for (uaddr at = (start); (entry = pte_next(&at, (end), (kinds))); at += PAGE_SIZE)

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

/* The entry for a page that is not in swap. While it stays clean it can be made again, unless it
 * is from a host file, which may change. */
static word make_page(const struct area *area, uaddr address)
{
    void *frame = frame_allocate();
    struct file *file = area->file;
    word offset = area->offset + (page_down(address) - area->start);
    if (file && file->operations->read(file, frame, PAGE_SIZE, offset) < 0)
        fatal(SIGBUS, address, "cannot read a mapped file");
    return pte_make(frame, area->protection) | (file && file_is_hosts(file) ? PTE_DIRTY : 0);
}

static word fetch_page(const struct area *area, uaddr address, pte *entry, word slot)
{
    struct run_limits limits = {area->start, area->end, area->protection};
    return pte_make(swap_in(entry, page_down(address), slot, limits), area->protection);
}

static void bring_in(const struct area *area, uaddr address)
{
    pte *entry = pte_for(address);
    word old;
    if (pte_claim(entry, &old)) {
        word made = old & PTE_SWAPPED ? fetch_page(area, address, entry, pte_number(old))
                                      : make_page(area, address);
        if (frames_have_run_short())
            recent_hold(pte_frame(made));
        frame_info(pte_frame(made))->page = page_down(address);
        *entry = made;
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

/* Reverse translation: the program's page that `frame` holds, or NO_ADDRESS. */
uaddr space_page_of(void *frame)
{
    uaddr hint = frame_info(frame)->page, at = hint;
    pte *entry = pte_next(&at, hint + PAGE_SIZE, PTE_RESIDENT);
    if (entry && pte_frame(*entry) == frame)
        return hint;
    FOR_EACH_PAGE (entry, page, 0, USER_END, PTE_RESIDENT)
        if (pte_frame(*entry) == frame)
            return frame_info(frame)->page = page;
    return NO_ADDRESS;
}

/* The rights that the program has to an address: none if it is not mapped. */
int space_protection(uaddr address)
{
    acquire_to_read(&lock);
    const struct area *area = area_at(address);
    int protection = area ? area->protection : 0;
    release_from_reading(&lock);
    return protection;
}

/* Whether the range is all mapped, and has no pages in RAM or swap. */
bool space_is_untouched(uaddr start, uaddr end)
{
    acquire_to_read(&lock);
    bool is_untouched = area_covers(start, end) && !pte_next(&start, end, PTE_USED);
    release_from_reading(&lock);
    return is_untouched;
}

/* Returns whether the range has any pages. No hart can reach them afterwards. */
static bool hide(uaddr start, uaddr end)
{
    word seen = 0;
    pte *entry;
    FOR_EACH_PAGE (entry, at, start, end, PTE_USED)
        seen |= atomic_fetch_and(entry, ~PTE_VALID);
    if (seen & PTE_VALID)
        shootdown();
    return seen;
}

/* Frees the range's pages, so that the next touch finds zeros or the file. */
void space_discard(uaddr start, uaddr end)
{
    pager_lock();
    bool has_pages = hide(start, end);
    xtm_mark(XTM_MARK_REMAP, start, end - start);
    if (has_pages) {
        pte *entry;
        FOR_EACH_PAGE (entry, at, start, end, PTE_USED)
            pager_release(atomic_exchange(entry, 0));
    }
    pager_unlock();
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
    pte *entry;
    pager_lock();
    FOR_EACH_PAGE (entry, at, start, end, PTE_RESIDENT) {
        word old = *entry, changed;
        do
            changed = pte_make(pte_frame(old), protection) | (old & PTE_DIRTY);
        while (!atomic_compare_exchange_strong(entry, &old, changed));
        lost |= old & ~changed;
    }
    if (lost)
        shootdown();
    pager_unlock();
}

/* Moves pages to a mapped range that has none. The old range stays mapped, and empty. */
void space_move(uaddr from, uaddr to, word size)
{
    int protection = area_at(to)->protection;
    pte *entry;
    /* The tables come first, since making one may need the pager. */
    FOR_EACH_PAGE (entry, at, from, from + size, PTE_USED)
        pte_for(to + (at - from));

    pager_lock();
    hide(from, from + size);
    xtm_mark(XTM_MARK_REMAP, from, size);
    xtm_mark(XTM_MARK_REMAP, to, size);
    FOR_EACH_PAGE (entry, at, from, from + size, PTE_USED) {
        word page = atomic_exchange(entry, 0);
        if (page & PTE_RESIDENT)
            page = pte_make(pte_frame(page), protection) | (page & PTE_DIRTY);
        *pte_for(to + (at - from)) = page;
    }
    pager_unlock();
}
