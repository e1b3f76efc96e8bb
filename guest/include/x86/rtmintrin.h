/* Intel's Restricted Transactional Memory, on Xtm. docs/porting.md is the manual.
 *
 * RTM's nests are flat, so only the outermost _xbegin begins a transaction, and the others count.
 * Programs for RTM often have a tm_begin of their own, so this does without <tm.h>. Names that end
 * in an underscore are private. */
#ifndef RVTM_RTMINTRIN_H
#define RVTM_RTMINTRIN_H
#pragma GCC system_header

#include <rvtm/xtm.h>

#define _XBEGIN_STARTED (~0u)
#define _XABORT_EXPLICIT (1 << 0)
#define _XABORT_RETRY (1 << 1)
#define _XABORT_CONFLICT (1 << 2)
#define _XABORT_CAPACITY (1 << 3)
#define _XABORT_DEBUG (1 << 4)
#define _XABORT_NESTED (1 << 5)
#define _XABORT_CODE(status) (((status) >> RTM_CODE_SHIFT_) & 0xff)

#define RTM_CODE_SHIFT_ 24
#define RTM_PAUSED_ (1u << 8) /* in rtm_notes_: the abort is that of _mm_pause */

#ifdef __cplusplus
extern "C" {
#endif

/* Weak, so that all files share one. Each is aligned to the largest log block, which a rollback
 * restores whole. */
#define RTM_STATE_ __attribute__((__weak__, __aligned__(64), __tls_model__("local-exec")))

/* The number of open _xbegins. The outermost changes it outside its transaction, which therefore
 * writes nothing unless it nests. */
extern __thread unsigned rtm_depth_;
__thread unsigned rtm_depth_ RTM_STATE_;

/* The bits of the status that the machine cannot know. Escapes write them, to outlast a rollback. */
extern __thread unsigned rtm_notes_;
__thread unsigned rtm_notes_ RTM_STATE_;

#ifdef __cplusplus
}
#endif

/* Adds to `bits` what the depth says, and keeps them for the status. */
XTM_INLINE void rtm_note_(unsigned bits)
{
    bits |= rtm_depth_ > 1 ? _XABORT_NESTED : 0u;
    xtm_escape();
    rtm_notes_ = bits;
    xtm_unescape();
}

/* Intel's status for the machine's. */
XTM_INLINE unsigned rtm_status_(unsigned long status)
{
    unsigned retry = status & XTM_STATUS_RETRY ? _XABORT_RETRY : 0u;

    switch (status & 0xff) {
    case XTM_CAUSE_EXPLICIT:
        if (rtm_notes_ & RTM_PAUSED_)
            return 0;
        return _XABORT_EXPLICIT | (unsigned)(status >> 8) << RTM_CODE_SHIFT_;
    case XTM_CAUSE_CONFLICT:
    case XTM_CAUSE_VALIDATION:
        return _XABORT_CONFLICT | retry;
    case XTM_CAUSE_CAPACITY:
        return _XABORT_CAPACITY | retry;
    default:
        return retry;
    }
}

/* Whether the thread is in a transaction. */
XTM_INLINE int _xtest(void)
{
    return xtm_depth() != 0;
}

/* Returns _XBEGIN_STARTED in the transaction. After a rollback the outermost returns again, with
 * the status. */
XTM_INLINE unsigned _xbegin(void)
{
    unsigned long status;

    if (_xtest() && rtm_depth_ > 0) {
        if (++rtm_depth_ == 2)
            rtm_note_(0);
        return _XBEGIN_STARTED;
    }
    rtm_depth_ = 1;
    rtm_notes_ = 0;
    if (__builtin_expect((status = xtm_begin()) == 0, 1))
        return _XBEGIN_STARTED;
    rtm_depth_ = 0;
    return rtm_status_(status) | (rtm_notes_ & _XABORT_NESTED);
}

/* Ends the latest _xbegin, and commits if that is the outermost. Outside a transaction it faults. */
XTM_INLINE void _xend(void)
{
    if (rtm_depth_ > 1) {
        if (--rtm_depth_ == 1)
            rtm_note_(0);
        return;
    }
    xtm_commit();
    rtm_depth_ = 0;
}

/* Rolls back every level, with the low byte of `code`. Outside a transaction it does nothing. */
XTM_INLINE void _xabort(unsigned code)
{
    if (_xtest()) {
        rtm_note_(0);
        xtm_abort(code);
    }
}

/* A hint that the thread spins. As on Intel's processors it aborts a transaction, for no cause. */
XTM_INLINE void _mm_pause(void)
{
    if (_xtest() && rtm_depth_ > 0) {
        rtm_note_(RTM_PAUSED_);
        xtm_abort(0);
    }
    /* RISC-V's pause, for assemblers that lack the name. */
    __asm__ __volatile__(".insn i 0x0f, 0, x0, x0, 0x010" : : : "memory");
}

#endif /* RVTM_RTMINTRIN_H */
