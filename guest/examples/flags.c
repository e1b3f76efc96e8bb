/* A mistake: two atomic blocks wait for each other's flags. docs/tutorial.md explains and mends it.
 *
 *     rvtm run --max-cycles 2000000 guest/examples/flags.c
 */
#include <pthread.h>
#include <stdio.h>
#include <tm.h>

/* Each has a cache line of its own. */
static _Alignas(64) volatile int left_is_here, right_is_here;

static void meet(volatile int *mine, volatile int *yours)
{
    TM_ATOMIC {
        *mine = 1;
        while (!*yours) {
        }
    }
}

static void *left(void *unused)
{
    meet(&left_is_here, &right_is_here);
    return unused;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, left, NULL);
    meet(&right_is_here, &left_is_here);
    pthread_join(thread, NULL);
    puts("they met");
    return 0;
}
