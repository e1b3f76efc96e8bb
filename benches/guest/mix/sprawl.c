/* A megabyte of code: 4,096 different functions with a short loop in each, called in turn. */
#include "mix.h"

#define ROUNDS 90
#define WORDS 256
#define TURNS 4

static unsigned long words[WORDS];

#define STEP(n, k)                                                                                 \
    x = (x ^ words[(x >> (n + k) % 23) % WORDS]) + (n * 7 + k) % 2000;                             \
    x ^= x << (1 + (n + k) % 13);                                                                  \
    x ^= x >> (3 + (n * k) % 11);

/* A number is four octal digits after a 0. */
#define DEFINE(n)                                                                                  \
    static __attribute__((noipa)) unsigned long function_##n(unsigned long x)                      \
    {                                                                                              \
        _Pragma("GCC unroll 1") for (int turn = 0; turn < TURNS; turn++)                           \
        {                                                                                          \
            STEP(n, 1) STEP(n, 2) STEP(n, 3) STEP(n, 4) STEP(n, 5) STEP(n, 6) STEP(n, 7)           \
            STEP(n, 8)                                                                             \
            words[n % WORDS] = x;                                                                  \
        }                                                                                          \
        return x;                                                                                  \
    }
#define NAME(n) function_##n,

#define EIGHT(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7)
#define EIGHT_OF(g, f, n)                                                                          \
    g(f, n##0) g(f, n##1) g(f, n##2) g(f, n##3) g(f, n##4) g(f, n##5) g(f, n##6) g(f, n##7)
#define SIXTY_FOUR(f, n)                                                                           \
    EIGHT(f, n##0) EIGHT(f, n##1) EIGHT(f, n##2) EIGHT(f, n##3) EIGHT(f, n##4) EIGHT(f, n##5)      \
    EIGHT(f, n##6) EIGHT(f, n##7)
#define FIVE_TWELVE(f, n) EIGHT_OF(SIXTY_FOUR, f, n)
#define ALL(f)                                                                                     \
    FIVE_TWELVE(f, 00) FIVE_TWELVE(f, 01) FIVE_TWELVE(f, 02) FIVE_TWELVE(f, 03)                    \
    FIVE_TWELVE(f, 04) FIVE_TWELVE(f, 05) FIVE_TWELVE(f, 06) FIVE_TWELVE(f, 07)

ALL(DEFINE)

static unsigned long (*const functions[])(unsigned long) = {ALL(NAME)};

unsigned long run_sprawl(void)
{
    unsigned long x = 1;
    for (int round = 0; round < ROUNDS; round++)
        for (unsigned i = 0; i < sizeof functions / sizeof *functions; i++)
            x = functions[i](x);
    return x;
}
