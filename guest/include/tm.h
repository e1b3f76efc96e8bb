/* Transactions for C and C++ programs. docs/programming.md is the manual.
 *
 * Every call works on any thread, with no set-up. Names that end in an underscore are private. */
#ifndef RVTM_TM_H
#define RVTM_TM_H

#include <rvtm/lock.h>
#include <rvtm/syscall.h>
#include <rvtm/xtm.h>

/* The parts of a status, which tm_try returns after a rollback. */
#define TM_CAUSE(status) ((int)((status) & TM_STATUS_BYTE_))
#define TM_CODE(status) ((int)(((status) >> TM_STATUS_CODE_SHIFT_) & TM_STATUS_BYTE_))
#define TM_MAY_RETRY(status) (((status) & XTM_STATUS_RETRY) != 0)
#define TM_STATUS_BYTE_ 0xff
#define TM_STATUS_CODE_SHIFT_ 8

#define TM_CAUSE_CONFLICT XTM_CAUSE_CONFLICT
#define TM_CAUSE_EXPLICIT XTM_CAUSE_EXPLICIT
#define TM_CAUSE_CAPACITY XTM_CAUSE_CAPACITY
#define TM_CAUSE_INTERRUPT XTM_CAUSE_INTERRUPT
#define TM_CAUSE_SYSCALL XTM_CAUSE_SYSCALL
#define TM_CAUSE_NESTING XTM_CAUSE_NESTING
#define TM_CAUSE_VALIDATION XTM_CAUSE_VALIDATION
#define TM_CAUSE_UNSUPPORTED XTM_CAUSE_UNSUPPORTED

#ifdef __cplusplus
extern "C" {
#endif

/* The runtime's part of tm_begin. It returns when the block should run again: with what it wants
 * back as `record` next time, or with TM_LOCKED_ if the block is to run under the fallback lock. */
unsigned long tm_before_retry_(unsigned long block, unsigned long status, unsigned long record);
#define TM_LOCKED_ (~0ul)

/* The turns of a contention manager that schedules. The last is for a block that goes on without
 * it, or not at all. Some are weak, since a program that has only tm_try needs no runtime. */
void tm_before_begin_(unsigned long block);
void tm_after_commit_(void) __attribute__((__weak__));
void tm_unschedule_(void) __attribute__((__weak__));

/* These give an open nest a heap of its own. */
void tm_enter_open_(void);
void tm_leave_open_(void);

/* Allocation for use in transactions or outside. A rollback undoes both calls, and threads do not
 * conflict over them. Memory is aligned to 16 bytes; null means that there is none left. */
void *tm_malloc(__SIZE_TYPE__ size) __attribute__((__malloc__, __alloc_size__(1)));
void tm_free(void *pointer);

#ifdef __cplusplus
}
#endif

/* Calls the runtime's logger. That takes t2 (address), t3 (size) and t4 (block size), returns
 * through t0 and changes only these registers, so a caller needs no stack frame for its sake. */
#define TM_CALL_LOGGER_ "9: auipc t0, %%pcrel_hi(tm_log_blocks_)\n\tjalr t0, %%pcrel_lo(9b)(t0)\n\t"
#define TM_LOGGER_CHANGES_ "t0", "t1", "t2", "t3", "t4", "t5", "t6", "memory"

/* tm_log for the runtime, whose own logging does not fit a program for log.mode=software. */
XTM_INLINE void tm_log_(const volatile void *address, __SIZE_TYPE__ size)
{
    __asm__ __volatile__("li t4, %2\n\t.insn r 0x0b, 0, 0x20, t4, t4, x0\n\tbeqz t4, 8f\n\t"
                         "mv t2, %0\n\tmv t3, %1\n\t" TM_CALL_LOGGER_ "8:"
                         :
                         : "r"(address), "r"(size), "i"(XTM_QUERY_BLOCK_TO_LOG)
                         : TM_LOGGER_CHANGES_);
}

#ifdef __OPTIMIZE__
#define TM_XBEGIN_AS_(id) xtm_begin_as(id)
#define TM_XBEGIN_() xtm_begin()
#else
/* Unoptimized code keeps in its stack frame what other code keeps in registers, this header's
 * variables included. So where software logs, a block logs that frame before it stores anything. */
#define TM_XBEGIN_AS_(id) TM_XBEGIN_WITH_FRAME_("%3", id)
#define TM_XBEGIN_() TM_XBEGIN_WITH_FRAME_("x0", 0)
#define TM_XBEGIN_WITH_FRAME_(operand, id)                                                         \
    __extension__({                                                                                \
        register unsigned long tm_status_ __asm__("a0");                                           \
        __asm__ __volatile__(".insn r 0x0b, 0, 0x00, %0, " operand ", x0\n\t"                      \
                             "li t4, %2\n\t.insn r 0x0b, 0, 0x20, t4, t4, x0\n\tbeqz t4, 8f\n\t"   \
                             "mv t2, sp\n\tsub t3, %1, sp\n\t" TM_CALL_LOGGER_ "8:"                \
                             : "=&r"(tm_status_)                                                   \
                             : "r"(__builtin_frame_address(0)), "i"(XTM_QUERY_BLOCK_TO_LOG),       \
                               "r"(id)                                                             \
                             : TM_LOGGER_CHANGES_);                                                \
        tm_status_;                                                                                \
    })
#endif

/* Begins an atomic block, which is retried until it commits. */
XTM_INLINE void tm_begin(void)
{
    unsigned long block, status, record = 0, hooks = xtm_hooks();

    /* The compiler may make one xbegin for the first attempt and another for the retries. Naming
     * the block by this address keeps them one static transaction. */
    __asm__ __volatile__("auipc %0, 0" : "=r"(block));
    if (TM_UNLIKELY_(hooks)) {
        if (hooks & XTM_HOOK_LOCK && tm_lock_nest_())
            return;
        if (hooks & XTM_HOOK_BEGIN)
            tm_before_begin_(block);
    }
    while (TM_UNLIKELY_(status = TM_XBEGIN_AS_(block)))
        if ((record = tm_before_retry_(block, status, record)) == TM_LOCKED_)
            return;
    tm_lock_subscribe_();
}

/* Begins a transaction once. Returns 0 inside it, or the status after its rollback. */
XTM_INLINE unsigned tm_try(void)
{
    unsigned status;
    if (tm_lock_nest_())
        return 0;
    if ((status = (unsigned)TM_XBEGIN_()) == 0)
        tm_lock_subscribe_();
    return status;
}

/* For a block that has ended. */
XTM_INLINE void tm_tell_manager_(void)
{
    if (TM_UNLIKELY_(xtm_hooks() & XTM_HOOK_COMMIT) && tm_after_commit_)
        tm_after_commit_();
}

/* Ends what the latest tm_begin or tm_try began. */
XTM_INLINE void tm_commit(void)
{
    if (!TM_UNLIKELY_(xtm_hooks() & (XTM_HOOK_LOCK | XTM_HOOK_COMMIT))) {
        xtm_commit();
        return;
    }
    if (!tm_lock_leave_())
        xtm_commit();
    tm_tell_manager_();
}

/* Rolls back the innermost block: tm_try returns a status with the low byte of `code`, and
 * tm_begin starts again. */
XTM_INLINE __attribute__((__noreturn__)) void tm_abort(unsigned long code)
{
    tm_lock_refuse_abort_();
    xtm_abort(code);
    __builtin_unreachable();
}

/* The number of open blocks: 0 outside a transaction. */
XTM_INLINE int tm_depth(void)
{
    unsigned long depth = xtm_depth();
    return (int)(depth == 0 && tm_holds_lock_() ? tm_lock_.nests + 1 : depth);
}

/* Begins an open nest: an atomic block that tm_commit_open ends. */
XTM_INLINE void tm_begin_open(void)
{
    tm_begin();
    tm_enter_open_();
}

/* Commits the innermost block for all to see, and gives up its isolation. If a block around it
 * aborts later, compensate(argument) runs as an open nest, unless it is null. */
XTM_INLINE void tm_commit_open(void (*compensate)(void *), void *argument)
{
    tm_leave_open_();
    if (!tm_lock_leave_())
        xtm_open((unsigned long)compensate, (unsigned long)argument);
    tm_tell_manager_();
}

/* Code between these is no part of the transaction: it is not isolated, not undone and never
 * aborted, and it may make system calls. Escapes nest, and do nothing outside a transaction. */
XTM_INLINE void tm_escape_begin(void)
{
    xtm_escape();
}

XTM_INLINE void tm_escape_end(void)
{
    xtm_unescape();
}

/* Lets others write the cache line of `address`, if the transaction has only read it. A hint: the
 * line may stay isolated. */
XTM_INLINE void tm_release(const volatile void *address)
{
    xtm_release((unsigned long)address);
}

/* Runs as an escape when a rollback starts, with the transaction's stores still in memory.
 * Returning is tm_complete_abort_with_restart. */
typedef void (*tm_abort_handler)(unsigned status);

/* Runs as an escape when an access meets another transaction. Returns TM_WAIT or TM_ABORT. */
typedef int (*tm_conflict_handler)(void *address, int is_write);

#define TM_WAIT 0
#define TM_ABORT 1

/* An escape, so that a transaction need not turn irrevocable for it. */
XTM_INLINE long tm_set_handler_(long call, long handler)
{
    long old;
    tm_escape_begin();
    old = rvtm_syscall(call, handler, 0, 0);
    tm_escape_end();
    return old;
}

/* Each sets the calling thread's handler, or clears it with null, and returns the old one. A
 * rollback does not undo this. */
XTM_INLINE tm_abort_handler tm_set_abort_handler(tm_abort_handler handler)
{
    return (tm_abort_handler)tm_set_handler_(XTM_SYS_SET_ABORT_HANDLER, (long)handler);
}

XTM_INLINE tm_conflict_handler tm_set_conflict_handler(tm_conflict_handler handler)
{
    return (tm_conflict_handler)tm_set_handler_(XTM_SYS_SET_CONFLICT_HANDLER, (long)handler);
}

/* In an abort handler: restores the newest old value, or runs the newest compensation. Returns 0
 * if none was left. */
XTM_INLINE int tm_undo_log_entry(void)
{
    return (int)rvtm_syscall(XTM_SYS_UNDO_LOG_ENTRY, 0, 0, 0);
}

/* In an abort handler: undoes the rest, and goes back to the block's tm_begin or tm_try. */
XTM_INLINE __attribute__((__noreturn__)) void tm_complete_abort_with_restart(void)
{
    rvtm_syscall(XTM_SYS_COMPLETE_ABORT, 1, 0, 0);
    __builtin_trap();
}

/* In an abort handler: undoes every level, and returns with no transaction open. The handler must
 * then leave by longjmp, or end its thread. */
XTM_INLINE void tm_complete_abort_without_restart(void)
{
    rvtm_syscall(XTM_SYS_COMPLETE_ABORT, 0, 0, 0);
    if (tm_unschedule_)
        tm_unschedule_();
}

/* What a design may lack. */
#define TM_DEEP_NESTING 0x1      /* at any depth, a level rolls back alone and can commit open */
#define TM_SUSPENSION 0x2        /* any transaction can leave its hart without starting again */
#define TM_ROLLBACK 0x4          /* tm_try begins a transaction, and tm_abort works */
#define TM_UNBOUNDED 0x8         /* no block turns irrevocable but for a system call */
#define TM_HANDLERS 0x10         /* abort and conflict handlers are called */
#define TM_STRONG_ISOLATION 0x20 /* plain code never sees or disturbs half a block */

/* Those of `features` that this machine lacks. */
XTM_INLINE unsigned tm_lacks(unsigned features)
{
    unsigned long machine = xtm_query(XTM_QUERY_FEATURES);
    int is_bounded = (machine & XTM_FEATURE_BOUNDED) != 0;
    int has_hardware = !(machine & XTM_FEATURE_NO_HARDWARE);
    int suspends = machine & XTM_FEATURE_SUSPENDS || (!has_hardware && !is_bounded);
    return features & ((machine & XTM_FEATURE_FLATTENS ? TM_DEEP_NESTING : 0u) |
                       (suspends ? 0u : TM_SUSPENSION) |
                       (has_hardware || !is_bounded ? 0u : TM_ROLLBACK) |
                       (is_bounded ? TM_UNBOUNDED : 0u) |
                       (has_hardware && !(machine & XTM_FEATURE_BUFFERS) ? 0u : TM_HANDLERS) |
                       (machine & XTM_FEATURE_LOCK ? TM_STRONG_ISOLATION : 0u));
}

/* Whether the running block can no longer roll back, so that tm_abort would end the program. */
XTM_INLINE int tm_is_irrevocable(void)
{
    return xtm_query(XTM_QUERY_IRREVOCABLE) || tm_holds_lock_();
}

/* Saves the old value of bytes that the innermost block is about to store to. It does nothing unless
 * the hardware leaves that to software, as it does under log.mode=software. */
XTM_INLINE void tm_log(const volatile void *address, __SIZE_TYPE__ size)
{
    __asm__(XTM_PROGRAM_LOGS);
    tm_log_(address, size);
}

/* The statistics cover what all threads do between these two calls. */
XTM_INLINE void tm_roi_begin(void)
{
    xtm_mark(XTM_MARK_ROI_BEGIN, 0, 0);
}

XTM_INLINE void tm_roi_end(void)
{
    xtm_mark(XTM_MARK_ROI_END, 0, 0);
}

/* TM_ATOMIC { ... } is an atomic block that commits however control leaves it, longjmp aside. */
#define TM_ATOMIC TM_ATOMIC_NUMBERED_(__COUNTER__)
#define TM_ATOMIC_NUMBERED_(number) TM_ATOMIC_BLOCK_(number)

XTM_INLINE void tm_leave_scope_(const int *scope)
{
    (void)scope;
    tm_commit();
}

/* Declares a variable, always 0, whose lifetime is a transaction. */
#define TM_SCOPE_(number)                                                                          \
    const int tm_scope_##number __attribute__((__cleanup__(tm_leave_scope_), __unused__)) =        \
        (tm_begin(), 0)

#ifdef __cplusplus

#define TM_ATOMIC_BLOCK_(number)                                                                   \
    if (TM_SCOPE_(number)) {                                                                       \
        __builtin_unreachable();                                                                   \
    } else

#else

/* Does nothing, but makes the linker warn. */
void tm_break_(void);

/* In C only `for` can declare a variable for one statement, and it captures break and continue.
 * No loop here repeats. The switch jumps in, and the label is the way out. Only a break reaches the
 * step of the outer `for`, and so draws the warning. */
#define TM_ATOMIC_BLOCK_(number)                                                                   \
    switch (0)                                                                                     \
    tm_done_##number:                                                                              \
        while (0)                                                                                  \
        default:                                                                                   \
            for (TM_SCOPE_(number);; __extension__({ tm_break_(); goto tm_done_##number; }))       \
                for (;; __extension__({ goto tm_done_##number; }))

#endif /* __cplusplus */
#endif /* RVTM_TM_H */
