/* Random numbers. A generator is private to the thread that made it. */
#ifndef RANDOM_H
#define RANDOM_H

#include <rvtm/scramble.h>
#include <rvtm/xtm.h>

struct random {
    unsigned long state;
};

/* The generator of one operation under this run's seed. */
static inline struct random random_for(unsigned long operation)
{
    return (struct random){rvtm_scramble(rvtm_scramble(xtm_query(XTM_QUERY_SEED)) + operation)};
}

/* From 0 to bound - 1. */
static inline unsigned long random_below(struct random *random, unsigned long bound)
{
    return rvtm_scramble(random->state++) % bound;
}

static inline _Bool random_chance(struct random *random, unsigned long percent)
{
    return random_below(random, 100) < percent;
}

#endif
