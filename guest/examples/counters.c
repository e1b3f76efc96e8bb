/* Two threads count in transactions. They share no variable, and still they abort each other.
 * docs/debugging.md finds out why.
 *
 *     rvtm debug guest/examples/counters.c
 */
#include <pthread.h>
#include <stdio.h>
#include <tm.h>

#define ROUNDS 10000

struct tally {
    long count;
    long sum;
};

_Alignas(64) struct tally tallies[2];
_Alignas(64) long latest[2][8];

static void *work(void *argument)
{
    long me = (long)argument;
    for (long n = 1; n <= ROUNDS; n++) {
        TM_ATOMIC {
            latest[me][0] = n;
            tallies[me].count++;
            tallies[me].sum += n;
        }
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[2];
    for (long i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (long i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    printf("%ld and %ld\n", tallies[0].sum, tallies[1].sum);
    return 0;
}
