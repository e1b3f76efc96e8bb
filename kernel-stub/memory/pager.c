/* Evicting pages when RAM runs short.
 *
 * A clock's hand goes round the resident pages by address, the program's and then the scratch ones,
 * so neighbours leave together and lie together in swap. It spares those used since it last came
 * by. A batch is made busy, shot out of the TLBs, written if dirty, and only then freed. */
#include "memory/paging.h"
#include "sched/sched.h"

/* The hand starts anywhere, and must come by each page twice. */
#define MAX_WRAPS 3

struct victim {
    pte *entry;
    word old;
    bool is_scratch;
};

static struct {
    struct lock lock;
    /* Frames of the reserve that have been given up, because too little could be evicted. */
    atomic_ulong deficit;
    bool has_started, has_run_short;
    uaddr hand;
    uaddr scratch_hand; /* That of pager_evict(). */
    /* Pages that the hand, since it last wrapped, has had to leave to hardware transactions. */
    word live;

    struct victim victims[EVICTION_BATCH];
    size_t count;
    word slots_needed;
} pager OWN_LINE;

void pager_lock(void)
{
    acquire(&pager.lock);
}

void pager_unlock(void)
{
    release(&pager.lock);
}

/* Frees the frame and the slot of a page that is gone. The caller holds the lock. */
void pager_release(word entry)
{
    if (entry & PTE_SWAPPED)
        slot_release(pte_number(entry));
    if (!(entry & PTE_RESIDENT))
        return;
    struct frame *info = frame_info(pte_frame(entry));
    if (pager.has_started && info->slot != NO_SLOT) {
        slot_release(info->slot);
        info->slot = NO_SLOT;
    }
    frame_free(pte_frame(entry));
}

/* Whether the page was used since the last call. A TLB may hide a use until the next shootdown. */
static bool take_accessed(pte *entry)
{
    return entry && *entry & PTE_ACCESSED && atomic_fetch_and(entry, ~PTE_ACCESSED);
}

static bool is_spared(pte *entry, const struct frame *info, bool is_last_resort)
{
    if (is_last_resort)
        return recent_holds_here(info);
    bool was_used = take_accessed(entry);
    return take_accessed(info->alias) || was_used || info->holds;
}

/* Adds a resident page to the batch, if it can go. */
static void choose(pte *entry, bool scratch)
{
    word seen = *entry;
    struct frame *info = frame_info(pte_frame(seen));
    if (seen & PTE_PINS)
        return;
    if (!scratch && !xtm_evict(physical(pte_frame(seen)))) {
        pager.live++;
        return;
    }
    /* A scratch page may yet turn out dirty through its alias. */
    bool needs_slot = info->slot == NO_SLOT && (seen & PTE_DIRTY || scratch);
    if (needs_slot && pager.slots_needed == slots_free())
        return;
    word leaving = (seen & ~(PTE_VALID | PTE_RESIDENT)) | PTE_BUSY;
    if (!atomic_compare_exchange_strong(entry, &seen, leaving))
        return;

    if (info->alias)
        seen |= atomic_exchange(atomic_exchange(&info->alias, NULL), 0) & PTE_DIRTY;
    pager.slots_needed += needs_slot;
    pager.victims[pager.count++] = (struct victim){entry, seen, scratch};
}

/* The same for the page under the hand, which may be spared. */
static void consider(pte *entry, bool is_last_resort)
{
    word seen = *entry;
    if (!(seen & PTE_PINS) && !is_spared(entry, frame_info(pte_frame(seen)), is_last_resort))
        choose(entry, is_scratch(pager.hand));
}

/* A rollback takes frames too, so transactions are asked to leave while there still are some. */
static void relieve_crowding(word most_live)
{
    if (pager.live > most_live) {
        tm_virtualize_all();
        pager.live = 0;
    }
}

static void choose_batch(bool is_last_resort)
{
    pager.count = pager.slots_needed = 0;
    for (int wraps = 0; pager.count < EVICTION_BATCH && wraps < MAX_WRAPS;) {
        bool in_scratch = pager.hand >= SCRATCH_START;
        pte *entry = pte_next(&pager.hand, in_scratch ? SCRATCH_END : USER_END, PTE_RESIDENT);
        if (entry) {
            consider(entry, is_last_resort);
            pager.hand += PAGE_SIZE;
        } else if (!in_scratch) {
            pager.hand = SCRATCH_START;
        } else {
            bool is_stuck = ++wraps == MAX_WRAPS;
            relieve_crowding(is_stuck ? frames_reserve() : frames_total() / 4 * 3);
            pager.hand = pager.live = 0;
        }
    }
}

/* A transaction may have touched a victim between its choice and the shootdown. */
static void give_back_live_victims(void)
{
    size_t kept = 0;
    for (size_t i = 0; i < pager.count; i++) {
        struct victim victim = pager.victims[i];
        if (victim.is_scratch || xtm_evict(physical(pte_frame(victim.old))))
            pager.victims[kept++] = victim;
        else
            *victim.entry = victim.old;
    }
    pager.count = kept;
}

/* Dirty pages get new slots, in a row if possible, so that one request writes them all. */
static void write_dirty_victims(void)
{
    static void *dirty[EVICTION_BATCH];
    size_t count = 0;
    for (size_t i = 0; i < pager.count; i++) {
        void *frame = pte_frame(pager.victims[i].old);
        if (!(pager.victims[i].old & PTE_DIRTY))
            continue;
        dirty[count++] = frame;
        if (frame_info(frame)->slot != NO_SLOT)
            slot_release(frame_info(frame)->slot);
    }
    for (word done = 0, run; done < count; done += run) {
        run = count - done;
        word first = slots_take(&run);
        for (word i = 0; i < run; i++)
            frame_info(dirty[done + i])->slot = first + i;
        disk_transfer(DISK_WRITE, first - 1, &dirty[done], run);
    }
}

/* A page with no slot was never written, and the next fault makes it anew. */
static void free_victims(void)
{
    word swapped = 0;
    for (size_t i = 0; i < pager.count; i++) {
        void *frame = pte_frame(pager.victims[i].old);
        word slot = frame_info(frame)->slot;
        frame_info(frame)->slot = NO_SLOT;
        *pager.victims[i].entry = slot == NO_SLOT ? 0 : pte_make_swapped(slot);
        swapped += slot != NO_SLOT;
        frame_free(frame);
    }
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_SWAPPED_OUT, swapped);
}

static void evict_victims(void)
{
    if (pager.count > 0) {
        shootdown();
        give_back_live_victims();
        write_dirty_victims();
        free_victims();
    }
}

/* Returns how many pages it chose. */
static size_t evict_batch(bool is_last_resort)
{
    choose_batch(is_last_resort);
    size_t chosen = pager.count;
    evict_victims();
    return chosen;
}

static noreturn void out_of_memory(void)
{
    word ram = machine.memory_size / MIB, swap = swap_total_bytes() / KIB;
    if (swap == 0)
        fatal(SIGKILL, NO_ADDRESS,
              "out of memory: all %lu MiB of RAM are in use, and there is no swap; raise "
              "memory.size or swap.size",
              ram);
    if (slots_free() == 0 && slots_span_the_disk())
        fatal(SIGKILL, NO_ADDRESS,
              "out of memory: all %lu MiB of RAM are in use, and swap is full (%lu KiB); raise "
              "swap.size or memory.size",
              ram, swap);
    fatal(SIGKILL, NO_ADDRESS,
          "out of memory: all %lu MiB of RAM hold what cannot be swapped, such as page tables, "
          "threads and pipes; raise memory.size",
          ram);
}

static void start(void)
{
    if (!pager.has_started)
        slots_start();
    pager.has_started = true;
}

static void note_shortage(void)
{
    pager.has_run_short = true;
    start();
    if (slots_free() > 0)
        notice("all %lu MiB of RAM are in use, so the kernel begins to swap; raise memory.size to "
               "avoid that",
               machine.memory_size / MIB);
}

static bool is_short(void)
{
    return frames_free() + pager.deficit <= frames_reserve();
}

/* Evicts a batch if the reserve calls for it. If no frame is free and none can be, ends the run. */
void pager_keep_up(void)
{
    if (pager.deficit && frames_free() > frames_reserve() + EVICTION_BATCH)
        pager.deficit = 0;
    if (!is_short())
        return;
    pager_lock();
    if (!pager.has_run_short)
        note_shortage();
    if (is_short()) {
        /* A search that comes up short is long. The next waits until half the rest is gone. */
        word left = min(frames_free(), frames_reserve());
        size_t chosen = evict_batch(false);
        pager.deficit = chosen == EVICTION_BATCH ? 0 : frames_reserve() - left / 2;
        if (chosen == 0 && frames_free() == 0 && evict_batch(true) == 0)
            out_of_memory();
    }
    pager_unlock();
}

/* Evicts one of the program's pages, and the next of XTM's, as if RAM were short and they were the
 * oldest. A page that R/W bits hold stays, and sends the hardware transactions to XTM. */
void pager_evict(uaddr page)
{
    pager_lock();
    start();
    pager.count = pager.slots_needed = pager.live = 0;
    pte *entry = page < USER_END ? pte_next(&page, page + PAGE_SIZE, PTE_RESIDENT) : NULL;
    if (entry)
        choose(entry, false);
    relieve_crowding(0);

    pager.scratch_hand = max(pager.scratch_hand, SCRATCH_START);
    entry = pte_next(&pager.scratch_hand, SCRATCH_END, PTE_RESIDENT);
    pager.scratch_hand = entry ? pager.scratch_hand + PAGE_SIZE : 0;
    if (entry)
        choose(entry, true);
    evict_victims();
    pager_unlock();
}
