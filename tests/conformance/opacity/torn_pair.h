/* Two words that are equal in every serial state, and a reader that a writer tries to mislead.
 *
 * A design that validates late may show a doomed transaction the two unequal. Whatever that then does
 * must have no effect. */
#include "../conformance.h"

SHARED(long) left, right;

static inline void change_both(void)
{
    at(1);
    ATOMIC {
        left++;
        right++;
    }
}

/* Reads one word before change_both runs, and the other after. */
static inline int sees_torn_pair(void)
{
    long first = left;
    at(2);
    if (right == first)
        return 0;
    witness();
    return 1;
}
