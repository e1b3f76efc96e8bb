/* The transactions of programs written for STAMP's HTM flavour. docs/porting.md is the manual. */
#ifndef RVTM_TMAPI_H
#define RVTM_TMAPI_H

/* In quotes, which find the one beside this file: such programs have a tm.h of their own. */
#include "tm.h"

/* An atomic block, which is retried until it commits. Blocks nest. */
XTM_INLINE void TM_BeginClosed(void)
{
    tm_begin();
}

XTM_INLINE void TM_EndClosed(void)
{
    tm_commit();
}

/* Rolls back the innermost block, and starts it again. */
XTM_INLINE __attribute__((__noreturn__)) void _TM_Abort(void)
{
    tm_abort(0);
}

/* Lets others write the cache line of `address`, if the transaction has only read it. */
XTM_INLINE void TM_Release(const volatile void *address)
{
    tm_release(address);
}

#endif /* RVTM_TMAPI_H */
