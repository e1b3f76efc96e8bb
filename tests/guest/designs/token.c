/* Threads with no data in common commit 64 lines at a time. Under tcc they queue for the token,
 * unless they have only read. */
//@ set: harts=16
//@ stat: tm.aborts_by_cause.conflict == 0
//@ case: writers
//@ designs: tcc rtm
//@ args: write
//@ stat[tcc]: tm.stall_cycles > 10_000
//@ stat[rtm]: tm.stall_cycles == 0
//@ case: one writer among readers
//@ designs: tcc
//@ stat: tm.stall_cycles == 0
#include <pthread.h>
#include <tm.h>

#define THREADS 15
#define LINES 64
#define LINE_WORDS 8
#define BLOCKS 300

static _Alignas(4096) volatile long lines[THREADS][LINES][LINE_WORDS];
static pthread_barrier_t ready;
static long writers;

static void *work(void *argument)
{
    long me = (long)argument, writes = me < writers;
    for (int i = 0; i < LINES; i++)
        lines[me][i][0] = 0;
    pthread_barrier_wait(&ready);
    for (int block = 0; block < BLOCKS; block++) {
        TM_ATOMIC {
            for (int i = 0; i < LINES; i++)
                if (lines[me][i][0] == 0 && writes)
                    lines[me][i][1] = block;
        }
    }
    return NULL;
}

int main(int count, char **arguments)
{
    writers = count > 1 && arguments[1] ? THREADS : 1;
    pthread_t threads[THREADS];
    pthread_barrier_init(&ready, NULL, THREADS);
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (long i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}
