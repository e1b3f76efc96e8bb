/* Four threads run two blocks that take two lines in opposite orders, so that both abort. A third
 * block runs outside the region of interest. */

//@ case: each_block_is_one_static_transaction_retries_included
//@ vary: cflags = -O0 -O3
//@ stat: transactions == 2
//@ stat: transactions.0.commits == 400
//@ stat: transactions.1.commits == 400
//@ stat: transactions.0.aborts > 0
//@ stat: transactions.1.aborts > 0

#include <pthread.h>
#include <tm.h>

#define THREADS 4
#define TURNS 100

static volatile struct __attribute__((aligned(64))) {
    long value;
} left, right;

static pthread_barrier_t all_created;

static void *work(void *unused)
{
    pthread_barrier_wait(&all_created);
    for (int i = 0; i < TURNS; i++) {
        tm_begin();
        left.value++;
        right.value++;
        tm_commit();

        TM_ATOMIC {
            right.value++;
            left.value++;
        }
    }
    return unused;
}

int main(void)
{
    pthread_t threads[THREADS];
    pthread_barrier_init(&all_created, NULL, THREADS);
    tm_roi_begin();
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    tm_roi_end();

    long sum = 0;
    TM_ATOMIC {
        sum = left.value + right.value;
    }
    return sum != 4 * THREADS * TURNS;
}
