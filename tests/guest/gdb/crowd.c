/* Threads that fight over one counter, and pass the same places at about the same time. */

#include <pthread.h>
#include <stdio.h>
#include <tm.h>

#define CALLED __attribute__((noipa))

enum { WORKERS = 3, ROUNDS = 12 };

volatile long counter;
long visits;
pthread_barrier_t start;

/* Its first instruction misses in the cache, so other harts move during a step over it. */
CALLED static void visit(long *count, long one)
{
    __atomic_fetch_add(count, one, __ATOMIC_RELAXED);
}

CALLED static void bump(void)
{
    counter++;
}

static void *work(void *unused)
{
    pthread_barrier_wait(&start);
    for (volatile int round = 0; round < ROUNDS; round++) {
        visit(&visits, 1);
        tm_begin();
        bump();
        tm_commit();
    }
    return unused;
}

int main(void)
{
    pthread_t workers[WORKERS];
    pthread_barrier_init(&start, NULL, WORKERS);
    for (int i = 0; i < WORKERS; i++)
        pthread_create(&workers[i], NULL, work, NULL);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    printf("counter %ld, visits %ld\n", counter, visits);
    return 0;
}
