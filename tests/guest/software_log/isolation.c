/* A rollback must not undo another thread's store to a block that was logged, but not yet stored to. */
//@ designs: all
//@ needs: undo-log
//@ set: log.mode=software
#include "check.h"

static volatile long counter __attribute__((aligned(64))), padding[500] __attribute__((aligned(64)));

static void *count(void *unused)
{
    for (int i = 0; i < 3000; i++)
        __atomic_fetch_add(&counter, 1, __ATOMIC_RELAXED);
    return unused;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, count, NULL);
    while (counter < 2000)
        /* The long walk gives the other thread time. */
        ABORTED(tm_log(&counter, sizeof counter), tm_log(padding, sizeof padding));
    pthread_join(thread, NULL);
    CHECK(counter == 3000);
}
