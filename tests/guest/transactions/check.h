/* What the tests of transactions share. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tm.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            printf("line %d: %s\n", __LINE__, #condition);                                         \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

#define OWN_LINE __attribute__((aligned(256)))

static inline unsigned long cycle(void)
{
    unsigned long now;
    __asm__ volatile("rdcycle %0" : "=r"(now));
    return now;
}

static inline void spin(unsigned long cycles)
{
    for (unsigned long end = cycle() + cycles; cycle() < end;) {
    }
}

#define CSR_READ(number)                                                                           \
    ({                                                                                             \
        unsigned long value_;                                                                      \
        __asm__ volatile("csrr %0, %1" : "=r"(value_) : "i"(number) : "memory");                   \
        value_;                                                                                    \
    })
#define CSR_WRITE(number, value)                                                                   \
    __asm__ volatile("csrw %0, %1" : : "i"(number), "r"((unsigned long)(value)) : "memory")

static pthread_barrier_t starting_line_;
static void (*body_)(long);

static inline void *start_(void *index)
{
    pthread_barrier_wait(&starting_line_);
    body_((long)index);
    return NULL;
}

/* Runs `body` on `count` threads that start together, and waits for them. */
static inline void in_parallel(long count, void (*body)(long))
{
    pthread_t threads[count];
    body_ = body;
    pthread_barrier_init(&starting_line_, NULL, count);
    for (long i = 0; i < count; i++)
        CHECK(pthread_create(&threads[i], NULL, start_, (void *)i) == 0);
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}
