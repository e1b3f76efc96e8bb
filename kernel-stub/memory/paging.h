/* What the files of memory/ share in order to swap pages. docs/paging.md has the whole picture.
 *
 * The pager's lock comes after all others but those of the disk and the free frames, so nothing is
 * allocated under it. It guards the slots, and is held by whoever takes a frame from an entry. An
 * entry gets its frame without it, from the hart that has claimed the entry. */
#pragma once

#include "memory/memory.h"

/* The pages that leave RAM at once, and those that one fault may bring back. */
#define EVICTION_BATCH 32
#define READ_BATCH 8

/* Slots of swap are a page each, and count from 1. */
#define NO_SLOT 0

/* A resident scratch page counts its pins in these bits of its entry, which is never valid. */
#define PTE_PIN (1UL << 54)
#define PTE_PINS (UINT8_MAX * PTE_PIN)

/* What is known of a frame. All but `holds` is zero while it is free. */
struct frame {
    union {
        atomic_ulong used_groups; /* Of a last-level table. */
        pte *_Atomic alias;       /* Of a scratch page: where else it is mapped. */
    };
    uint32_t slot;     /* Where its page came from, and still is unless it is dirty. */
    atomic_uint holds; /* See recent.c. */
    uaddr page;        /* Of one of the program's: where it was last faulted in. Only a hint. */
};

static inline bool is_scratch(word address)
{
    return address - SCRATCH_START < SCRATCH_END - SCRATCH_START;
}

static inline word pte_make_swapped(word slot)
{
    return slot << PTE_FRAME_SHIFT | PTE_SWAPPED;
}

static inline word pte_number(word entry)
{
    return entry % PTE_PIN >> PTE_FRAME_SHIFT;
}

/* frames.c */
struct frame *frame_info(const void *frame);
void *frame_allocate_to_overwrite(void);
void *frame_allocate_spare(void);
word frames_total(void);
word frames_free(void);
word frames_reserve(void);
bool frames_have_run_short(void);

/* pager.c */
void pager_lock(void);
void pager_unlock(void);
void pager_keep_up(void);
void pager_release(word entry);

/* swap_in.c */
struct run_limits {
    uaddr start, end;
    int protection;
};

void *swap_in(pte *entry, uaddr page, word slot, struct run_limits limits);

/* recent.c */
void recent_hold(const void *frame);
bool recent_holds_here(const struct frame *info);
int recent_direction(uaddr page);

/* slots.c; all but the first need the pager's lock. */
word slots_place(word map_start);
void slots_start(void);
word slots_free(void);
bool slots_span_the_disk(void);
word slots_take(word *count);
void slot_release(word slot);

/* disk.c */
enum transfer { DISK_READ, DISK_WRITE };

word disk_pages(void);
void disk_start(void);
void disk_transfer(enum transfer transfer, word first_page, void *const frames[], size_t count);
