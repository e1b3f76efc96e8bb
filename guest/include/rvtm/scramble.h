/* A hash for making random numbers without state. */
#ifndef RVTM_SCRAMBLE_H
#define RVTM_SCRAMBLE_H

/* 2^64 over the golden ratio. It is odd, so multiplying by it loses nothing. */
#define RVTM_GOLDEN_RATIO 0x9e3779b97f4a7c15ul

/* A permutation of the 64-bit numbers under which neighbours land far apart. */
static __inline__ unsigned long rvtm_scramble(unsigned long x)
{
    x = (x + 1) * RVTM_GOLDEN_RATIO;
    x = (x ^ x >> 32) * RVTM_GOLDEN_RATIO;
    x = (x ^ x >> 29) * RVTM_GOLDEN_RATIO;
    return x ^ x >> 32;
}

#endif /* RVTM_SCRAMBLE_H */
