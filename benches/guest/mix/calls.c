/* Calls and returns: direct recursion, and an expression evaluated through function pointers. */
#include "mix.h"

#define ROUNDS 6200
#define FIBONACCI_OF 13
#define OPERATORS 255

#define NOT_INLINED __attribute__((noipa))

static struct term {
    unsigned long (*evaluate)(const struct term *, unsigned long x);
    const struct term *left, *right;
} terms[OPERATORS], leaves[2];

static NOT_INLINED unsigned long fibonacci(unsigned long n)
{
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static unsigned long evaluate(const struct term *term, unsigned long x)
{
    return term->evaluate(term, x);
}

static unsigned long variable(const struct term *term, unsigned long x)
{
    (void)term;
    return x;
}

static unsigned long constant(const struct term *term, unsigned long x)
{
    (void)term, (void)x;
    return 3;
}

static unsigned long sum(const struct term *term, unsigned long x)
{
    return evaluate(term->left, x) + evaluate(term->right, x);
}

static unsigned long difference(const struct term *term, unsigned long x)
{
    return evaluate(term->left, x) - evaluate(term->right, x + 1);
}

static unsigned long product(const struct term *term, unsigned long x)
{
    return evaluate(term->left, x) * (evaluate(term->right, x) | 1);
}

static const struct term *term_at(unsigned long place)
{
    return place < OPERATORS ? &terms[place] : &leaves[rvtm_scramble(place) % 2];
}

unsigned long run_calls(void)
{
    leaves[0].evaluate = variable;
    leaves[1].evaluate = constant;
    for (unsigned long i = 0; i < OPERATORS; i++) {
        unsigned long kind = rvtm_scramble(i) % 3;
        terms[i].evaluate = kind == 0 ? sum : kind == 1 ? difference : product;
        terms[i].left = term_at(2 * i + 1);
        terms[i].right = term_at(2 * i + 2);
    }

    unsigned long checksum = 0;
    for (unsigned long round = 0; round < ROUNDS; round++)
        checksum = rvtm_scramble(checksum + evaluate(terms, round) + fibonacci(FIBONACCI_OF));
    return checksum;
}
