/* Blake's equations 4.2 to 4.6, beside the same figures from exact sets. */
//@ set: harts=1 tm.manager=custom
//@ vary: manager.bloom_bits = 512 2048 8192
//@ cflags: -lm
#include <assert.h>
#include <math.h>
#include <rvtm/bloom.h>
#include <rvtm/scramble.h>

/* A linear hash needs several more address bits than it gives. */
#define LINES (1ul << 18)
#define TRIALS 50

static volatile struct __attribute__((aligned(64))) {
    long word;
} memory[LINES];

static double bits;

/* A permutation of the lines that no linear hash can see through. */
XTM_INLINE unsigned long line_of(unsigned long n)
{
    for (int round = 0; round < 3; round++) {
        n = (n * 40503 + 1) % LINES;
        n ^= n >> 9;
    }
    return n;
}

/* Commits a transaction on the lines numbered from `first`, and on no other. */
static __attribute__((noinline)) void touch(unsigned long first, unsigned long count)
{
    assert(tm_try() == 0);
    for (unsigned long n = first; n < first + count; n++)
        (void)memory[line_of(n)].word;
    xtm_commit();
    assert(tm_committed_lines() == count);
}

static double real(unsigned long fixed)
{
    return (double)fixed / TM_ONE;
}

/* The standard deviation of the estimate for a set of this size. */
static double deviation(double size)
{
    return sqrt(bits * (exp(size / bits) - 1 - size / bits));
}

static void the_logarithm_is_right_for_every_count_of_bits(void)
{
    for (unsigned long set = 0; set < bits; set++) {
        double exact = log(1 - set / bits) / log(1 - 1 / bits);
        assert(fabs(real(tm_estimate_size(set, bits)) - exact) <= 1e-4 * exact);
    }
}

static void sizes_are_estimated_without_bias(unsigned long size)
{
    static struct tm_bloom bloom;
    double sum = 0;
    for (unsigned long trial = 0; trial < TRIALS; trial++) {
        touch(trial * size, size);
        tm_bloom_save(&bloom);
        unsigned long set = 0;
        for (unsigned long i = 0; i < tm_bloom_words(); i++)
            set += __builtin_popcountl(bloom.words[i]);
        sum += real(tm_estimate_size(set, bits));
    }
    /* In a small set, a single pair of lines with one bit is many deviations. */
    assert(fabs(sum / TRIALS - size) <= 4 * deviation(size) / sqrt(TRIALS) + 3.0 / TRIALS);
}

/* Each set has `shared` of its lines in common with the one before. */
static void so_are_intersections_and_similarities(unsigned long size, unsigned long shared)
{
    static struct tm_bloom last;
    double sum = 0, similarities = 0;
    unsigned long average_size = 0, similarity = TM_ONE * shared / size;
    touch(0, size);
    tm_bloom_save(&last);
    for (unsigned long trial = 1; trial <= TRIALS; trial++) {
        touch(trial * (size - shared), size);
        assert(shared == 0 || tm_bloom_meets(&last));
        unsigned long common = tm_bloom_replace(&last);
        average_size = tm_average_size(average_size, size, TM_ONE / 2);
        similarity = tm_average_similarity(similarity, common, average_size, TM_ONE / 2);
        sum += real(common);
        similarities += real(similarity);
    }
    /* A set that never changes is one sample. Nor can an estimate be below zero. */
    double error = deviation(2 * size) * (shared == 0 || shared == size ? 1.5 : 0.6);
    assert(fabs(sum / TRIALS - shared) <= error);
    assert(fabs(similarities / TRIALS - (double)shared / size) <= error / size);
}

static void averages_weigh_the_past_as_the_equations_say(void)
{
    /* 4.4 gives the weight to the past, and 4.6 to the present. */
    assert(tm_average_size(0, 10, TM_ONE / 4) == 10 * TM_ONE);
    assert(tm_average_size(10 * TM_ONE, 30, TM_ONE / 4) == 25 * TM_ONE);
    assert(tm_average_similarity(TM_ONE, 5 * TM_ONE, 20 * TM_ONE, TM_ONE / 4) == TM_ONE * 13 / 16);
    assert(tm_average_similarity(0, 30 * TM_ONE, 20 * TM_ONE, TM_ONE / 2) == TM_ONE / 2);
}

int main(void)
{
    bits = 64 * tm_bloom_words();
    the_logarithm_is_right_for_every_count_of_bits();
    for (unsigned long size = 4; size <= 256; size *= 4)
        sizes_are_estimated_without_bias(size);
    for (unsigned long shared = 0; shared <= 80; shared += 20)
        so_are_intersections_and_similarities(80, shared);
    averages_weigh_the_past_as_the_equations_say();
}
