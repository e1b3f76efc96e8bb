/* Four threads fill one histogram, in transactions.
 *
 *     rvtm run guest/examples/histogram.c
 */
#include <pthread.h>
#include <stdio.h>
#include <tm.h>

#define THREADS 4
#define NUMBERS 4000
#define BINS 8
#define BIN_WIDTH 32

static long histogram[BINS];
static long longest_trip;

/* How many steps of the Collatz rule take n to 1. */
static long trip(long n)
{
    long steps = 0;
    for (; n != 1; steps++)
        n = n % 2 ? 3 * n + 1 : n / 2;
    return steps;
}

static void *count(void *first)
{
    for (long n = (long)first; n <= NUMBERS; n += THREADS) {
        long steps = trip(n);
        long bin = steps < BINS * BIN_WIDTH ? steps / BIN_WIDTH : BINS - 1;
        TM_ATOMIC {
            histogram[bin]++;
            if (steps > longest_trip)
                longest_trip = steps;
        }
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];

    tm_roi_begin();
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, count, (void *)(i + 1));
    for (long i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    tm_roi_end();

    for (int bin = 0; bin < BINS; bin++)
        printf("from %3d steps: %ld\n", bin * BIN_WIDTH, histogram[bin]);
    printf("longest: %ld steps\n", longest_trip);
    return 0;
}
