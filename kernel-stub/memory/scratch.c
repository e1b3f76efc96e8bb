/* Scratch pages: kernel memory that the pager may swap, for XTM's private pages and snapshots.
 *
 * They have entries in the page table like the program's pages, but never valid ones. The kernel
 * reaches them through the direct map while they are pinned, so no TLB knows them, and software
 * keeps their accessed and dirty bits. An alias shows one to the program, in the caller's table. */
#include "memory/paging.h"
#include "sched/sched.h"

enum use { READING, WRITING, REPLACING };

/* Freed pages are reused in the order of their freeing, which keeps neighbours together. Each one's
 * entry has the number of the next, and no other bits. */
static struct {
    struct lock lock;
    word ever_used;
    word first_freed, freed_count;
    pte *last_freed;
} pages OWN_LINE;

static word address_of(word number)
{
    return SCRATCH_START + number * PAGE_SIZE;
}

void *scratch_allocate(void)
{
    word number;
    acquire(&pages.lock);
    if (pages.freed_count > 0) {
        number = pages.first_freed;
        pages.first_freed = pte_number(atomic_exchange(pte_for(address_of(number)), 0));
        pages.freed_count--;
    } else {
        number = pages.ever_used++;
    }
    release(&pages.lock);
    if (!is_scratch(address_of(number)))
        fatal(SIGKILL, NO_ADDRESS,
              "virtualized transactions have filled their %lu GiB of addresses; split them",
              (SCRATCH_END - SCRATCH_START) / GIB);
    return (void *)address_of(number);
}

/* The caller holds the pager's lock. Only this hart can have the alias in its TLB. */
static void drop_alias(pte *entry)
{
    word seen = *entry;
    pte *alias = seen & PTE_RESIDENT ? frame_info(pte_frame(seen))->alias : NULL;
    if (alias) {
        frame_info(pte_frame(seen))->alias = NULL;
        *entry |= atomic_exchange(alias, 0) & (PTE_ACCESSED | PTE_DIRTY);
        asm volatile("sfence.vma" : : : "memory");
    }
}

/* The page must not be pinned. Its alias, if it has one, goes too. */
void scratch_free(void *page)
{
    pte *entry = pte_for((word)page);
    word seen;
    pager_lock();
    drop_alias(entry);
    /* Another hart may be reading it ahead. */
    while ((seen = *entry) & PTE_BUSY || !atomic_compare_exchange_strong(entry, &seen, 0))
        shootdown_answer();
    pager_release(seen);
    pager_unlock();

    word number = ((word)page - SCRATCH_START) / PAGE_SIZE;
    acquire(&pages.lock);
    if (pages.freed_count++ == 0)
        pages.first_freed = number;
    else
        *pages.last_freed = number << PTE_FRAME_SHIFT;
    pages.last_freed = entry;
    release(&pages.lock);
}

static void *fill(pte *entry, word page, word slot, enum use use)
{
    if (use == REPLACING) {
        void *frame = frame_allocate_to_overwrite();
        frame_info(frame)->slot = slot;
        return frame;
    }
    struct run_limits limits = {SCRATCH_START, SCRATCH_END, 0};
    return slot == NO_SLOT ? frame_allocate() : swap_in(entry, page, slot, limits);
}

static void *pin(word address, enum use use)
{
    pte *entry = pte_for(address);
    word marks = PTE_ACCESSED | (use == READING ? 0 : PTE_DIRTY), old;
    while (!pte_claim(entry, &old))
        if (atomic_compare_exchange_strong(entry, &old, (old | marks) + PTE_PIN))
            return pte_frame(old) + address % PAGE_SIZE;
    void *frame = fill(entry, page_down(address), pte_number(old), use);
    *entry = (pte_make(frame, 0) | marks) + PTE_PIN;
    return frame + address % PAGE_SIZE;
}

/* Keeps the page in RAM until scratch_unpin(), and returns where the address is. Pins nest. */
void *scratch_pin(void *address)
{
    return pin((word)address, WRITING);
}

/* The same, but it leaves a clean page clean. */
const void *scratch_pin_to_read(const void *address)
{
    return pin((word)address, READING);
}

void scratch_unpin(const void *address)
{
    *pte_for((word)address) -= PTE_PIN;
}

/* Maps the page at `entry`, in place of its last alias. The entry is in a table that only the
 * running thread uses, and is no other page's alias. The pager clears it when it evicts the page,
 * so the table must stay until the alias goes. */
void scratch_alias(void *page, pte *entry, int protection)
{
    void *frame = pin((word)page, READING);
    struct frame *info = frame_info(frame);
    if (info->alias)
        scratch_unalias(page);
    *entry = pte_make(frame, protection);
    info->alias = entry;
    if (frames_have_run_short())
        recent_hold(frame);
    scratch_unpin(page);
}

/* Clears the entry that maps the page, if one still does. */
void scratch_unalias(void *page)
{
    pte *entry = pte_for((word)page);
    pager_lock();
    drop_alias(entry);
    pager_unlock();
}

struct attempt {
    word cause; /* 0 if nothing trapped. */
    size_t left;
};

typedef struct attempt block_loop(word first, word second, size_t size);
block_loop user_try_copy_blocks, user_try_compare;

/* Returns 0 if the loop got to the end, 1 if it stopped by itself, or -EFAULT; or -EAGAIN if it is
 * no use waiting without stsw. */
static long persist(block_loop *loop, word first, word second, size_t size)
{
    word start = now();
    for (size_t done = 0;;) {
        struct attempt attempt = loop(first + done, second + done, size - done);
        if (attempt.left == 0 || attempt.cause == 0)
            return attempt.left != 0;
        uaddr address = csr_read(stval);
        if (tm_is_obstacle(attempt.cause) && tm_may_be_awaited(attempt.cause, start))
            return -EAGAIN;
        if (!user_recover(attempt.cause, address))
            return -EFAULT;
        done = size - attempt.left;
    }
}

static word reach(word address, enum use use)
{
    return is_scratch(address) ? (word)pin(address, use) : address;
}

static void let_go(word address)
{
    if (is_scratch(address))
        scratch_unpin((void *)address);
}

static long by_pages(block_loop *loop, word first, enum use use, word second, size_t size)
{
    long result = 0;
    for (size_t chunk; size > 0 && result == 0; first += chunk, second += chunk, size -= chunk) {
        chunk = min(size, PAGE_SIZE - max(first % PAGE_SIZE, second % PAGE_SIZE));
        word source = reach(second, READING);
        word target = reach(first, use == WRITING && chunk == PAGE_SIZE ? REPLACING : use);
        result = persist(loop, target, source, chunk);
        /* Whole pages stream past the caches, as in Chung et al. (2006): they would only push out
         * what the program needs. */
        if (chunk == PAGE_SIZE) {
            xtm_flush(source);
            xtm_flush(target);
        }
        let_go(first);
        let_go(second);
    }
    return result;
}

/* If it fails, what it was to overwrite is undefined. */
long scratch_copy(void *to, const void *from, size_t size)
{
    return by_pages(user_try_copy_blocks, (word)to, WRITING, (word)from, size);
}

long scratch_compare(const void *a, const void *b, size_t size)
{
    return by_pages(user_try_compare, (word)a, READING, (word)b, size);
}
