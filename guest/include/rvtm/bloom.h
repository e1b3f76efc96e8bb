/* The Bloom filters of commits, for contention managers, and what Blake (2011, 4.1.2) estimates
 * from them. Sizes and similarities are in TM_ONEths.
 *
 * RV64GC can neither count bits nor take a logarithm, so loops of integer instructions do. */
#ifndef RVTM_BLOOM_H
#define RVTM_BLOOM_H

#include <rvtm/manager.h>

#define TM_BLOOM_MOST_WORDS (8192 / 64)

/* The lines that a transaction read or wrote. Only the first tm_bloom_words() are in use. */
struct tm_bloom {
    unsigned long words[TM_BLOOM_MOST_WORDS];
};

XTM_INLINE unsigned long tm_bloom_words(void)
{
    return xtm_query(XTM_QUERY_BLOOM_WORDS);
}

/* How many lines the block that has just committed touched. It is 0, and the filter empty, if
 * the hardware did not run the block, or the thread has lost its hart since. */
XTM_INLINE unsigned long tm_committed_lines(void)
{
    return xtm_read(XTM_CSR_TXSIZE);
}

/* Keeps that block's filter. */
static __inline__ void tm_bloom_save(struct tm_bloom *bloom)
{
    unsigned long i, words = tm_bloom_words();
    for (i = 0; i < words; i++)
        bloom->words[i] = xtm_sched(XTM_SCHED_JOINT_FILTER, i);
}

/* Whether that block may have shared a line with the `other`. */
static __inline__ int tm_bloom_meets(const struct tm_bloom *other)
{
    unsigned long i, words = tm_bloom_words();
    for (i = 0; i < words; i++)
        if (other->words[i] & xtm_sched(XTM_SCHED_JOINT_FILTER, i))
            return 1;
    return 0;
}

/* Four instructions for each bit that is set, and filters are sparse. */
XTM_INLINE unsigned long tm_bits_set_(unsigned long word)
{
    unsigned long count = 0;
    for (; word != 0; word &= word - 1)
        count++;
    return count;
}

/* ln(above / below) in 2^32nds, as 2 artanh z with z below a third. */
static __inline__ unsigned long tm_log_ratio_(unsigned long above, unsigned long below)
{
    const unsigned long ln_2 = 0xb17217f8;
    unsigned long sum = 0, power, square, n;
    for (; above >= 2 * below; below *= 2)
        sum += ln_2;
    power = ((above - below) << 32) / (above + below);
    square = power * power >> 32;
    for (n = 1; power != 0; n += 2, power = power * square >> 32)
        sum += 2 * power / n;
    return sum;
}

/* Equation 4.2, for one hash: the size of a set that has `set` of a filter's `bits`. A full filter
 * counts as lacking one. */
static __inline__ unsigned long tm_estimate_size(unsigned long set, unsigned long bits)
{
    unsigned long clear = set < bits ? bits - set : 1;
    return tm_log_ratio_(bits, clear) * TM_ONE / tm_log_ratio_(bits, bits - 1);
}

/* Equation 4.3: how many lines the block that has just committed shares with `last`, whose place
 * its filter then takes. */
static __inline__ unsigned long tm_bloom_replace(struct tm_bloom *last)
{
    unsigned long i, words = tm_bloom_words(), in_new = 0, in_old = 0, only_in_new = 0, sum, joint;
    for (i = 0; i < words; i++) {
        unsigned long word = xtm_sched(XTM_SCHED_JOINT_FILTER, i), old = last->words[i];
        in_new += tm_bits_set_(word);
        in_old += tm_bits_set_(old);
        only_in_new += tm_bits_set_(word & ~old);
        last->words[i] = word;
    }
    sum = tm_estimate_size(in_new, 64 * words) + tm_estimate_size(in_old, 64 * words);
    joint = tm_estimate_size(in_old + only_in_new, 64 * words);
    return sum > joint ? sum - joint : 0;
}

/* Equation 4.4. An average of 0 is none yet. */
XTM_INLINE unsigned long tm_average_size(unsigned long average, unsigned long lines,
                                         unsigned long weight)
{
    return average ? average * weight / TM_ONE + lines * (TM_ONE - weight) : lines * TM_ONE;
}

/* Equations 4.5 and 4.6. An average size can be smaller than what is shared, so 4.5 stops at one. */
XTM_INLINE unsigned long tm_average_similarity(unsigned long average, unsigned long shared,
                                               unsigned long average_size, unsigned long weight)
{
    unsigned long latest = shared < average_size ? shared * TM_ONE / average_size : TM_ONE;
    return (average * (TM_ONE - weight) + latest * weight) / TM_ONE;
}

#endif /* RVTM_BLOOM_H */
