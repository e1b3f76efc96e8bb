/* The one lock of the lock-based variants, as a futex mutex or a spin lock, and barriers. */
#include "sync.h"

#include <stdatomic.h>

#include "linux.h"

/* With more threads than harts, the thread that a spinner waits for may need its hart. */
#define SPINS_BEFORE_YIELD 1000

enum { FREE, HELD, HELD_WITH_SLEEPERS };

static struct OWN_LINES {
    _Atomic int state;
} lock;

static void spin_until(_Atomic int *word, int wanted)
{
    for (unsigned spins = 1; atomic_load_explicit(word, memory_order_acquire) != wanted; spins++) {
        if (spins % SPINS_BEFORE_YIELD == 0)
            yield();
    }
}

/* Test and test-and-set. */
static void spin_acquire(void)
{
    do
        spin_until(&lock.state, FREE);
    while (atomic_exchange(&lock.state, HELD) != FREE);
}

static void mutex_acquire(void)
{
    int expected = FREE;
    if (atomic_compare_exchange_strong(&lock.state, &expected, HELD))
        return;
    /* A thread that has slept cannot know whether it was the last sleeper, so it assumes not. */
    while (atomic_exchange(&lock.state, HELD_WITH_SLEEPERS) != FREE)
        futex_wait(&lock.state, HELD_WITH_SLEEPERS);
}

void lock_acquire(enum sync sync)
{
    if (sync == SYNC_SPIN)
        spin_acquire();
    else
        mutex_acquire();
}

void lock_release(enum sync sync)
{
    if (sync == SYNC_SPIN)
        atomic_store_explicit(&lock.state, FREE, memory_order_release);
    else if (atomic_exchange(&lock.state, FREE) == HELD_WITH_SLEEPERS)
        futex_wake(&lock.state, 1);
}

void barrier_wait(struct barrier *barrier, enum waiting waiting, void (*action)(void))
{
    if (atomic_fetch_add(&barrier->arrived, 1) + 1 == options.threads) {
        if (action)
            action();
        atomic_store(&barrier->open, true);
        if (waiting == SLEEPING)
            futex_wake(&barrier->open, MAX_THREADS);
    } else if (waiting == SPINNING) {
        spin_until(&barrier->open, true);
    } else {
        while (!atomic_load(&barrier->open))
            futex_wait(&barrier->open, false);
    }
}
