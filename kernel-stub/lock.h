/* Spin locks. All zeros is a free lock.
 *
 * Nobody holds one while waiting for user memory, and whoever spins answers TLB shootdowns. Take
 * them in this order: threads, wait queues, the summary, a hart's timers, a hart's ready queue; and
 * descriptors, the address space, a file, wait queues, pools, the pager, the disk, frames. */
#pragma once

#include "kernel.h"

struct lock {
    atomic_uint next_ticket;
    atomic_uint serving;
};

void acquire(struct lock *lock);
void release(struct lock *lock);

/* Many readers or one writer. */
struct shared_lock {
    struct lock turn;
    atomic_uint readers;
    atomic_uint has_writer;
};

void acquire_to_read(struct shared_lock *lock);
void release_from_reading(struct shared_lock *lock);
void acquire_to_write(struct shared_lock *lock);
void release_from_writing(struct shared_lock *lock);
