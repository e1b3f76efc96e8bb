/* A thread a hart, each of which commits a short transaction on the same two lines about every 400
 * instructions, as many times as the argument says. */
#include "threads.h"

#define PRIVATE_STEPS 28

struct __attribute__((aligned(64))) {
    unsigned long value;
} commits, total;

static void work(unsigned long left)
{
    unsigned long table[PRIVATE_STEPS] = {0}, state = 0;
    for (; left > 0; left--) {
        for (int step = 0; step < PRIVATE_STEPS; step++)
            table[step] = state = rvtm_scramble(state + table[step]);
        TM_ATOMIC {
            commits.value++;
            total.value += state;
        }
    }
}

int main(int count, char **arguments)
{
    unsigned long commits_each = run_on_each_hart(work, count, arguments);
    return commits.value != xtm_query(XTM_QUERY_HARTS) * commits_each;
}
