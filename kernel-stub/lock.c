/* Ticket locks: harts get their turns in order, and a free lock costs one cache miss. */
#include "lock.h"

#include "memory/memory.h"

/* Passing a lock on takes at least a miss, which lasts longer than this many turns of a loop. */
#define PAUSE_PER_WAITER 32

static void pause(unsigned turns)
{
    while (turns--)
        asm volatile("");
}

void acquire(struct lock *lock)
{
    unsigned ticket = lock->next_ticket++;
    unsigned ahead;
    while ((ahead = ticket - lock->serving) != 0) {
        shootdown_answer();
        /* Those far back stay off the line, so that a release has few copies to invalidate. */
        pause((ahead - 1) * PAUSE_PER_WAITER);
    }
}

void release(struct lock *lock)
{
    lock->serving++;
}

void acquire_to_read(struct shared_lock *lock)
{
    lock->readers++;
    if (!lock->has_writer)
        return;
    lock->readers--;
    acquire(&lock->turn);
    lock->readers++;
    release(&lock->turn);
}

void release_from_reading(struct shared_lock *lock)
{
    lock->readers--;
}

void acquire_to_write(struct shared_lock *lock)
{
    acquire(&lock->turn);
    lock->has_writer = true;
    while (lock->readers)
        shootdown_answer();
}

void release_from_writing(struct shared_lock *lock)
{
    lock->has_writer = false;
    release(&lock->turn);
}
