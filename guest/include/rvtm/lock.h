/* The fallback lock of best-effort designs. Private to tm.h and its runtime.
 *
 * A block that cannot commit in hardware runs as plain code, holding this lock. Every transaction
 * reads the lock first, so taking it aborts them all. A kernel need know nothing of Xtm for it. */
#ifndef RVTM_LOCK_H
#define RVTM_LOCK_H

#include <rvtm/syscall.h>
#include <rvtm/xtm.h>

#ifdef __cplusplus
extern "C" {
#endif

/* begin.S of the ITM runtime knows this layout. */
struct __attribute__((__aligned__(256))) tm_lock_ {
    unsigned long holder; /* 0, or one more than its thread pointer */
    unsigned long nests;  /* blocks that are open inside the one that took it */
    /* Threads that may be asleep on `holder`. No transaction reads this line. */
    unsigned long sleepers __attribute__((__aligned__(256)));
};

/* Defined here, so that tm_try needs no library. */
extern struct tm_lock_ tm_lock_;
struct tm_lock_ tm_lock_ __attribute__((__weak__));

#ifdef __cplusplus
}
#endif

#define TM_FUTEX_ 98
#define TM_FUTEX_WAIT_ 128
#define TM_FUTEX_WAKE_ 129

#define TM_UNLIKELY_(condition) __builtin_expect((condition) != 0, 0)

/* Whether a block that began now would have to heed the lock. */
XTM_INLINE int tm_has_lock_(void)
{
    return TM_UNLIKELY_(xtm_hooks() & XTM_HOOK_LOCK) != 0;
}

XTM_INLINE unsigned long tm_lock_self_(void)
{
    unsigned long self;
    __asm__ __volatile__("addi %0, tp, 1" : "=r"(self));
    return self;
}

XTM_INLINE unsigned long tm_lock_holder_(void)
{
    return __atomic_load_n(&tm_lock_.holder, __ATOMIC_RELAXED);
}

XTM_INLINE int tm_holds_lock_(void)
{
    return tm_has_lock_() && tm_lock_holder_() == tm_lock_self_();
}

/* Begins a block inside one that holds the lock, or returns 0. */
XTM_INLINE int tm_lock_nest_(void)
{
    if (!tm_holds_lock_())
        return 0;
    tm_lock_.nests++;
    return 1;
}

/* For a transaction that has just begun. If the lock is taken, its release ends this wait, by
 * aborting the transaction. */
XTM_INLINE void tm_lock_subscribe_(void)
{
    if (tm_has_lock_())
        while (tm_lock_holder_() != 0) {
        }
    __asm__ __volatile__("" : : : "memory");
}

/* Ends a block that holds the lock, or returns 0. */
XTM_INLINE int tm_lock_leave_(void)
{
    if (xtm_depth() != 0 || !tm_holds_lock_())
        return 0;
    if (tm_lock_.nests > 0) {
        tm_lock_.nests--;
    } else {
        xtm_mark(XTM_MARK_UNLOCKED, 0, 0);
        __atomic_store_n(&tm_lock_.holder, 0, __ATOMIC_SEQ_CST);
        if (__atomic_load_n(&tm_lock_.sleepers, __ATOMIC_SEQ_CST) != 0)
            rvtm_syscall(TM_FUTEX_, (long)&tm_lock_.holder, TM_FUTEX_WAKE_, __INT_MAX__);
    }
    return 1;
}

/* Ends the program if a block that holds the lock wants to roll back. */
XTM_INLINE void tm_lock_refuse_abort_(void)
{
    enum { STDERR_ = 2, WRITE_ = 64, KILL_ = 129, GETPID_ = 172, SIGABRT_ = 6 };
#define TM_LOCK_REFUSAL_                                                                           \
    "tm_abort cannot roll back this block, which is irrevocable: it runs under the fallback "      \
    "lock; use tm_try, or a design that is not best-effort\n"
    if (TM_UNLIKELY_(xtm_depth() == 0) && tm_holds_lock_()) {
        rvtm_syscall(WRITE_, STDERR_, (long)TM_LOCK_REFUSAL_, sizeof TM_LOCK_REFUSAL_ - 1);
        rvtm_syscall(KILL_, rvtm_syscall(GETPID_, 0, 0, 0), SIGABRT_, 0);
    }
}

#endif /* RVTM_LOCK_H */
