/* <immintrin.h>, and the clock by which programs for x86 time themselves. */
#ifndef RVTM_X86INTRIN_H
#define RVTM_X86INTRIN_H
#pragma GCC system_header

#include "immintrin.h"

XTM_INLINE unsigned long long __rdtsc(void)
{
    unsigned long long now;
    __asm__ __volatile__("rdcycle %0" : "=r"(now));
    return now;
}

#endif /* RVTM_X86INTRIN_H */
