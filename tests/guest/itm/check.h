/* What the tests of GCC's transactions share. */
#include <libitm.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tm.h>
#include <unistd.h>

/* GCC takes the beginning of a transaction for a setjmp. */
#pragma GCC diagnostic ignored "-Wclobbered"

#define CHECK(condition) ((condition) ? (void)0 : failed(#condition, __LINE__))
#define SAFE __attribute__((transaction_safe, noipa))
#define APART __attribute__((noipa))
#define CANCEL_IF(condition)                                                                       \
    if (condition)                                                                                 \
    __transaction_cancel

/* True, but the compiler cannot know. */
int yes = 1;

static ITM_PURE APART void failed(const char *condition, int line)
{
    tm_escape_begin();
    dprintf(2, "line %d: %s is false\n", line, condition);
    _exit(1);
}

static inline ITM_PURE int software_logs(void)
{
    return xtm_query(XTM_QUERY_BLOCK_TO_LOG) != 0;
}

/* Runs `tests` in one of the ways that a transaction can run. */
static inline void run(const char *way, void (*tests)(void))
{
    if (strcmp(way, "hardware") == 0) {
        tests();
        return;
    }
    long call = strcmp(way, "virtualized") == 0 ? XTM_SYS_VIRTUALIZE : 172 /* getpid */;
    TM_ATOMIC {
        rvtm_syscall(call, 0, 0, 0);
        tests();
    }
}

#define THREADS 4

/* Each thread gets its number. */
static inline void in_threads(void *(*work)(void *))
{
    pthread_t threads[THREADS];
    for (long i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, (void *)i) == 0);
    for (long i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}
