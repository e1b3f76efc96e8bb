/* Where programs for x86 look for RTM. Of the rest they get only the fences: no vector types. */
#ifndef RVTM_IMMINTRIN_H
#define RVTM_IMMINTRIN_H
#pragma GCC system_header

#include "rtmintrin.h"

XTM_INLINE void _mm_mfence(void)
{
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

XTM_INLINE void _mm_lfence(void)
{
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
}

XTM_INLINE void _mm_sfence(void)
{
    __atomic_thread_fence(__ATOMIC_RELEASE);
}

#endif /* RVTM_IMMINTRIN_H */
