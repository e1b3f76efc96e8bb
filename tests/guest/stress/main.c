/* Starts the threads, which run plans with plain accesses and signals between them. */
#include "stress.h"

#include <rvtm/scramble.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define STACK_SIZE (256 * 1024)

struct shape shape;
_Thread_local struct worker *self;

static struct worker workers[MAX_THREADS];
static pthread_barrier_t gate OWN_PAGES;
static struct OWN_LINES {
    unsigned long value;
} signals_begun, signals_ended;

static void say(const char *text)
{
    rvtm_syscall(SYS_write, STDERR_FILENO, (long)text, (long)strlen(text));
}

/* As an escape. A system call in the transaction would run it again, and hide the failure. */
void fail(const char *file, int line, const char *condition)
{
    char place[256];
    tm_escape_begin();
    snprintf(place, sizeof place, "%s:%d: wrong result: ", file, line);
    say(place);
    say(condition);
    say("\n");
    _exit(1);
}

static void on_signal(int number)
{
    /* The kernel knows nothing of the fallback lock. */
    REQUIRE(number == SIGUSR1 && (tm_depth() == 0 || tm_lacks(TM_STRONG_ISOLATION)));
    __atomic_fetch_add(&signals_begun.value, 1, __ATOMIC_RELAXED);
    TM_ATOMIC {
        signals_ended.value++;
    }
}

static void *work(void *worker)
{
    self = worker;
    self->id = rvtm_syscall(SYS_gettid, 0, 0, 0);
    handlers_draw();
    pthread_barrier_wait(&gate);
    for (unsigned long i = 0; i < shape.plans; i++) {
        plan_draw(&self->plan, &self->random);
        plan_run();
        if (!tm_lacks(TM_STRONG_ISOLATION))
            plain_access();
        ballast_shift();
        if (draw(&self->random, 12) == 0) {
            long victim = workers[draw(&self->random, shape.threads)].id;
            rvtm_syscall(SYS_tkill, victim, SIGUSR1, 0);
        }
    }
    pthread_barrier_wait(&gate);
    return NULL;
}

int main(void)
{
    unsigned long random = rvtm_scramble(xtm_query(XTM_QUERY_SEED));
    shape_draw(&random);
    REQUIRE(pipe(shape.journal) == 0);
    signal(SIGUSR1, on_signal);
    ballast_load();

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_barrier_init(&gate, NULL, (unsigned)shape.threads);
    for (unsigned long i = 0; i < shape.threads; i++) {
        workers[i].random = rvtm_scramble(random + i);
        REQUIRE(i == 0 || pthread_create(&workers[i].thread, &attributes, work, &workers[i]) == 0);
    }
    work(&workers[0]);
    for (unsigned long i = 1; i < shape.threads; i++)
        pthread_join(workers[i].thread, NULL);

    data_verify(workers);
    REQUIRE(signals_begun.value == signals_ended.value);
    puts("verified");
    return 0;
}
