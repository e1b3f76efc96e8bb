/* A correct program whose threads take turns, and wait for them in every way that could make a
 * schedule hang: no priority may keep the thread that is waited for from running. */
//@ vary: harts = 1 2 4
//@ set: kernel.timeslice=50_000
//@ case: spin
//@ args: spin
//@ case: counted
//@ args: counted
//@ case: clock
//@ args: clock
//@ case: yield
//@ args: yield
//@ case: retry
//@ args: retry
//@ case: condition
//@ args: condition
#include <sched.h>
#include <time.h>

#include "threads.h"

#define THREADS 3
#define ROUNDS 2

static volatile long turn OWN_LINE;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void spin(long mine)
{
    while (turn != mine)
        continue;
}

/* No two laps are alike. */
static void counted(long mine)
{
    static volatile long laps[THREADS * ROUNDS];
    while (turn != mine)
        laps[mine]++;
}

static void poll_clock(long mine)
{
    for (struct timespec time; turn != mine;)
        clock_gettime(CLOCK_MONOTONIC, &time);
}

static void yield(long mine)
{
    while (turn != mine)
        sched_yield();
}

static void retry(long mine)
{
    TM_ATOMIC {
        if (turn != mine)
            tm_abort(0);
    }
}

static void condition(long mine)
{
    pthread_mutex_lock(&lock);
    while (turn != mine)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
}

static const struct {
    const char *name;
    void (*await)(long mine);
} ways[] = {{"spin", spin},   {"counted", counted}, {"clock", poll_clock},
            {"yield", yield}, {"retry", retry},     {"condition", condition}};

static void (*await)(long mine);

static void *work(void *number)
{
    for (long mine = (long)number; mine < THREADS * ROUNDS; mine += THREADS) {
        await(mine);
        pthread_mutex_lock(&lock);
        turn++;
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    for (size_t i = 0; i < sizeof ways / sizeof *ways; i++)
        if (has_argument(argc, argv, ways[i].name))
            await = ways[i].await;
    run_threads(THREADS, work);
    CHECK(turn == THREADS * ROUNDS);
}
