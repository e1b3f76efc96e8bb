/* Critical sections, as transactions or under one lock, and barriers. */
#ifndef SYNC_H
#define SYNC_H

#include <stdbool.h>
#include <tm.h>

#include "options.h"

/* On a function with a critical section: keeps it whole, so that the statistics show its name. */
#define NAMED __attribute__((noipa))

/* Wraps what a critical section stores to. Only the image for log.mode=software pays for that. */
#ifdef SOFTWARE_LOG
#define LOGGED(place)                                                                              \
    (*({                                                                                           \
        __auto_type logged_ = &(place);                                                            \
        tm_log(logged_, sizeof *logged_);                                                          \
        logged_;                                                                                   \
    }))
#else
#define LOGGED(place) (place)
#endif

void lock_acquire(enum sync sync);
void lock_release(enum sync sync);

/* Opens a critical section. Pass the result to leave, so that the transaction need not read
 * `options` for it. */
XTM_INLINE enum sync enter(void)
{
    enum sync sync = options.sync;
    if (sync == SYNC_TM)
        tm_begin();
    else
        lock_acquire(sync);
    return sync;
}

XTM_INLINE void leave(enum sync sync)
{
    if (sync == SYNC_TM)
        tm_commit();
    else
        lock_release(sync);
}

/* For one use, by all threads. */
struct OWN_LINES barrier {
    _Atomic unsigned long arrived;
    _Atomic int open;
};

enum waiting { SLEEPING, SPINNING };

/* The last thread to arrive runs `action`, if there is one, before any goes on. */
void barrier_wait(struct barrier *barrier, enum waiting waiting, void (*action)(void));

#endif
