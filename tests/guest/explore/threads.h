/* What the programs that are explored share. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tm.h>

#define MAX_THREADS 16
#define OWN_LINE __attribute__((aligned(64)))

#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

/* Runs work(0) to work(count - 1), each on a thread of its own. */
static inline void run_threads(long count, void *(*work)(void *))
{
    pthread_t threads[MAX_THREADS];
    for (long i = 0; i < count; i++)
        CHECK(pthread_create(&threads[i], NULL, work, (void *)i) == 0);
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static inline int has_argument(int argc, char **argv, const char *word)
{
    return argc > 1 && strcmp(argv[1], word) == 0;
}
