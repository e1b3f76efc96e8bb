/* A thread a hart, each of which is nearly always in a transaction that logs 25 blocks: it updates 25
 * words of its own table, in 13 lines, and one transaction in sixteen a shared total too. It commits
 * as many as the argument says. */
#include "threads.h"

#define WORDS 25
#define STRIDE 4
#define SHARES_EVERY 16

struct __attribute__((aligned(64))) {
    unsigned long value;
} total;

static void work(unsigned long commits)
{
    unsigned long table[WORDS * STRIDE] __attribute__((aligned(64))) = {0}, state = 0;
    __asm__ volatile("" : : "r"(table) : "memory");
    for (; commits > 0; commits--) {
        TM_ATOMIC {
            for (int word = 0; word < WORDS * STRIDE; word += STRIDE)
                table[word] = state = rvtm_scramble(state + table[word]);
            if (commits % SHARES_EVERY == 0)
                total.value++;
        }
    }
}

int main(int count, char **arguments)
{
    unsigned long commits = run_on_each_hart(work, count, arguments);
    return total.value != commits / SHARES_EVERY * xtm_query(XTM_QUERY_HARTS);
}
