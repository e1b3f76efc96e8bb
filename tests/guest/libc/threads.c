/* POSIX threads, malloc and libm, with output that no schedule changes. */
#include "../kernel/check.h"

#include <math.h>
#include <semaphore.h>

enum { WORKERS = 6, ITEMS = 60 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t table_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static __thread long own = 100;
static long turn;
static double table[WORKERS];

static void *work(void *argument)
{
    long number = (long)argument;
    char *text = NULL;
    for (int i = 0; i < ITEMS; i++) {
        text = realloc(text, 1 + i * i * 100);
        text[i * i * 100] = i;
        own += text[i ? (i - 1) * (i - 1) * 100 : 0] + number;
        pthread_rwlock_wrlock(&table_lock);
        table[number] += sin(i) * exp(number / 3.0) + pow(i, 1.5) / log(i + 2.0);
        pthread_rwlock_unlock(&table_lock);
    }
    free(text);
    pthread_barrier_wait(&barrier);

    pthread_mutex_lock(&mutex);
    while (turn != number)
        pthread_cond_wait(&changed, &mutex);
    printf("worker %ld: %ld %.17g\n", number, own, table[number]);
    turn++;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&mutex);
    return NULL;
}

static sem_t started, never;

static void say(void *text)
{
    puts(text);
}

static void *wait_to_be_cancelled(void *argument UNUSED)
{
    pthread_cleanup_push(say, "cleaned up");
    sem_post(&started);
    sem_wait(&never);
    pthread_cleanup_pop(0);
    return NULL;
}

static void *outlive_main(void *main_thread)
{
    join((pthread_t)main_thread);
    puts("main has gone");
    exit(42);
}

int main(void)
{
    pthread_barrier_init(&barrier, NULL, WORKERS);
    run_threads(work, WORKERS);

    struct timespec soon;
    clock_gettime(CLOCK_REALTIME, &soon);
    pthread_mutex_lock(&mutex);
    printf("timed wait: %s\n", strerror(pthread_cond_timedwait(&changed, &mutex, &soon)));

    sem_init(&started, 0, 0);
    sem_init(&never, 0, 0);
    pthread_t victim = spawn(wait_to_be_cancelled, 0);
    sem_wait(&started);
    usleep(1000);
    pthread_cancel(victim);
    printf("cancelled: %d\n", join(victim) == (long)PTHREAD_CANCELED);

    spawn(outlive_main, (long)pthread_self());
    pthread_exit(NULL);
}
