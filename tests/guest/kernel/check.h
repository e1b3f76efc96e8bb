/* What the guests that test the kernel share. Include it first. */
#pragma once
#define _GNU_SOURCE

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define PAGE 4096L

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "line %d: %s is false (errno %d)\n", __LINE__, #condition, errno);     \
            _exit(1);                                                                              \
        }                                                                                          \
    } while (0)

#define FAILS(call, error) CHECK((long)(call) == -1 && errno == (error))

static inline pthread_t spawn(void *(*body)(void *), long argument)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, body, (void *)argument) == 0);
    return thread;
}

static inline long join(pthread_t thread)
{
    void *result;
    CHECK(pthread_join(thread, &result) == 0);
    return (long)result;
}

/* Runs `count` threads to their ends, each with its number. */
static inline void run_threads(void *(*body)(void *), long count)
{
    pthread_t *threads = malloc(count * sizeof *threads);
    for (long i = 0; i < count; i++)
        threads[i] = spawn(body, i);
    for (long i = 0; i < count; i++)
        join(threads[i]);
    free(threads);
}

static inline long nanoseconds(clockid_t clock)
{
    struct timespec time;
    CHECK(clock_gettime(clock, &time) == 0);
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

/* Runs the case that argv[1] names, with the number in argv[2]. */
struct test_case {
    const char *name;
    void (*run)(long);
};

#define CASES(...)                                                                                 \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        const struct test_case cases[] = {__VA_ARGS__};                                            \
        for (size_t i = 0; argc > 1 && i < sizeof cases / sizeof *cases; i++) {                    \
            if (strcmp(argv[1], cases[i].name) == 0) {                                             \
                cases[i].run(argc > 2 ? atol(argv[2]) : 0);                                        \
                return puts("done") < 0;                                                           \
            }                                                                                      \
        }                                                                                          \
        return 2;                                                                                  \
    }
#define CASE(name) {#name, name}
#define UNUSED __attribute__((unused))
