/* A thread a hart, each of which commits a short transaction on the same two lines about every 400
 * instructions, as many times as the argument says. */
#include <pthread.h>
#include <rvtm/scramble.h>
#include <stdlib.h>
#include <tm.h>

#define MAX_HARTS 128
#define PRIVATE_STEPS 28

struct __attribute__((aligned(64))) {
    unsigned long value;
} commits, total;

static unsigned long commits_each;
static pthread_barrier_t all_created;

static void *work(void *unused)
{
    unsigned long table[PRIVATE_STEPS] = {0}, state = 0;
    pthread_barrier_wait(&all_created);
    for (unsigned long left = commits_each; left > 0; left--) {
        for (int step = 0; step < PRIVATE_STEPS; step++)
            table[step] = state = rvtm_scramble(state + table[step]);
        TM_ATOMIC {
            commits.value++;
            total.value += state;
        }
    }
    return unused;
}

int main(int count, char **arguments)
{
    if (count != 2)
        return EXIT_FAILURE;
    commits_each = strtoul(arguments[1], NULL, 10);

    pthread_t threads[MAX_HARTS];
    unsigned long harts = xtm_query(XTM_QUERY_HARTS);
    pthread_barrier_init(&all_created, NULL, harts);
    for (unsigned long i = 1; i < harts; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    work(NULL);
    for (unsigned long i = 1; i < harts; i++)
        pthread_join(threads[i], NULL);
    return commits.value != harts * commits_each;
}
