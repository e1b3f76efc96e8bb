/* Memory: frames of RAM, the program's address space, and the kernel's ways into it.
 *
 * Areas say what the program may touch, and the page table what it has touched. A frame is filled
 * through the direct map only before it is mapped; afterwards the kernel uses the program's own
 * addresses, and so respects transactions, but for copy_from_frames(). Any allocation may evict
 * other pages (paging.h). */
#pragma once

#include "kernel.h"
#include "lock.h"

struct file;

/* frames.c; these may be called under any lock. */
void frames_init(word first_free, word device_tree);
void *frame_allocate(void);
void frame_free(void *frame);
word frames_free_bytes(void);
word frames_peak_bytes(void);

/* Objects of one size. A new one is all zeros; a reused one is as it was freed, but for its first
 * word. */
struct pool {
    size_t size;
    struct lock lock;
    void *free;
} OWN_LINE;

void *pool_allocate(struct pool *pool);
void pool_free(struct pool *pool, void *object);

/* page_table.c */
typedef atomic_ulong pte;

/* An entry is empty, or has one of these. All but the first are never valid. A busy one still names
 * the slot or frame that its page is leaving, for the debugger. */
#define PTE_RESIDENT (1 << 8)   /* It has a frame, though it may not be valid. */
#define PTE_BUSY (1 << 9)       /* A hart is giving it a frame, or taking that away. */
#define PTE_SWAPPED (1UL << 63) /* A slot of swap stands in place of the frame's number. */
#define PTE_USED (PTE_RESIDENT | PTE_BUSY | PTE_SWAPPED)

pte *pte_for(uaddr address);
pte *pte_next(uaddr *address, uaddr end, word kinds);
bool pte_claim(pte *entry, word *old);
word pte_make(void *frame, int protection);
void *pte_frame(word entry);

/* areas.c; the caller holds the space's lock. */
struct area {
    uaddr start, end;
    int protection;
    struct file *file; /* What its pages are first filled from, or null for zeros. */
    word offset;

    /* The subtree that this area heads. */
    struct area *left, *right;
    int height;
    uaddr lowest, highest;
    word widest_gap;
};

const struct area *area_at(uaddr address);
bool area_overlaps(uaddr start, uaddr end);
bool area_covers(uaddr start, uaddr end);
uaddr area_find_gap(word size, uaddr floor, uaddr ceiling);
void area_add(uaddr start, uaddr end, int protection, struct file *file, word offset);
void area_remove(uaddr start, uaddr end);

/* space.c; ranges are whole pages, and all but the first four need the lock. */
enum fault { FAULT_SERVED, FAULT_UNMAPPED, FAULT_FORBIDDEN };

enum fault space_fault(uaddr address, word cause);
uaddr space_page_of(void *frame);
int space_protection(uaddr address);
bool space_is_untouched(uaddr start, uaddr end);
void space_lock(void);
void space_unlock(void);
void space_discard(uaddr start, uaddr end);
void space_unmap(uaddr start, uaddr end);
void space_protect(uaddr start, uaddr end, int protection);
void space_move(uaddr from, uaddr to, word size);

/* mapping.c */
void mapping_init(uaddr heap_start, int stack_protection);
word stack_size(void);
void stack_grow(word size);

/* pager.c */
void pager_evict(uaddr page);

/* scratch.c: kernel pages that can be swapped. They start as zeros, and take no RAM until used.
 *
 * Their addresses are names, which only these functions can follow. Either side of a copy or a
 * comparison may also be ordinary kernel memory or, if the caller holds no lock, the program's;
 * then the result may be -EFAULT. */
void *scratch_allocate(void);
void scratch_free(void *page);
long scratch_copy(void *to, const void *from, size_t size);
long scratch_compare(const void *a, const void *b, size_t size); /* 0 if equal, 1 if not. */
void *scratch_pin(void *address);
const void *scratch_pin_to_read(const void *address);
void scratch_unpin(const void *address);
void scratch_alias(void *page, pte *entry, int protection);
void scratch_unalias(void *page);

/* slots.c */
word swap_total_bytes(void);
word swap_free_bytes(void);

/* shootdown.c */
void shootdown(void);
void shootdown_answer(void);

/* user.c; these return 0 or a negated error number, and the caller holds no lock. */
long copy_from_user(void *to, uaddr from, size_t size);
long copy_to_user(uaddr to, const void *from, size_t size);
long peek_user(void *to, uaddr from, size_t size);
long poke_user(uaddr to, const void *from, size_t size);
long copy_from_frames(void *to, uaddr from, size_t size);
long string_from_user(char *to, uaddr from, size_t room);
long lock_and_load(struct lock *first, struct lock *second, uaddr from, uint32_t *value);
bool user_recover(word cause, uaddr address);
