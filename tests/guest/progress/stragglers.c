/* Hardware transactions that wait, in an escape, for a thread that needs stsw. A parameter of 1
 * makes them spin, 2 poll with sleeps, and 0 sleep until they are woken. */
#include <semaphore.h>

#include "progress.h"

/* All on one page, which XTM has to copy, compare and publish around the straggler's lines. */
static struct {
    line stragglers, awaited, is_waiting, is_done, inside;
    pthread_mutex_t door OWN_LINE;
    sem_t bell OWN_LINE;
} page OWN_PAGE = {.door = PTHREAD_MUTEX_INITIALIZER};

static __attribute__((noinline)) void wait_until_done(void)
{
    tm_escape_begin();
    page.is_waiting.value = 1;
    if (parameter == 0)
        sem_wait(&page.bell);
    while (!page.is_done.value)
        if (parameter == 2)
            usleep(100);
    tm_escape_end();
}

static void (*awaited_)(void);

static void straggle_or_serve(long index)
{
    if (index == 0) {
        TM_ATOMIC {
            page.stragglers.value += 5;
            wait_until_done();
        }
        return;
    }
    await(&page.is_waiting);
    awaited_();
    page.is_done.value = 1;
    sem_post(&page.bell);
}

static void awaiting(void (*awaited)(void))
{
    awaited_ = awaited;
    page.stragglers.value = 10;
    sem_init(&page.bell, 0, 0);
    in_parallel(2, straggle_or_serve);
    CHECK(page.stragglers.value == 15 && page.awaited.value == 1);
}

static void add_in_xtm(void)
{
    TM_ATOMIC {
        virtualize();
        page.awaited.value++;
    }
}

static void virtualized(void)
{
    awaiting(add_in_xtm);
}

static void add_with_a_call(void)
{
    TM_ATOMIC page.awaited.value += getppid() >= 0;
}

static void unrestricted(void)
{
    awaiting(add_with_a_call);
}

static void read_in_xtm(void)
{
    TM_ATOMIC {
        virtualize();
        page.awaited.value = page.stragglers.value == 10;
    }
}

/* Only XTM can do this, which orders itself before the straggler. */
static void reads_its_line(void)
{
    awaiting(read_in_xtm);
}

static void write_in_xtm(void)
{
    TM_ATOMIC {
        virtualize();
        page.stragglers.value++;
    }
}

static void commit_needs_its_line(void)
{
    awaiting(write_in_xtm);
}

static void write_with_a_call(void)
{
    TM_ATOMIC page.stragglers.value += getppid() >= 0;
}

static void call_needs_its_line(void)
{
    awaiting(write_with_a_call);
}

/* The first holds the lock in XTM while the second comes to wait for it in hardware. */
static void pass_the_door(long index)
{
    if (index == 1)
        await(&page.inside);
    TM_ATOMIC {
        if (index == 0)
            virtualize();
        page.stragglers.value++;
        tm_escape_begin();
        pthread_mutex_lock(&page.door);
        page.inside.value = 1;
        usleep(100);
        pthread_mutex_unlock(&page.door);
        tm_escape_end();
    }
}

static void shared_lock(void)
{
    in_parallel(2, pass_the_door);
    CHECK(page.stragglers.value == 2);
}

/* The call is first in line for stsw, and could not get past the straggler. */
static void call_or_await_xtm(long index)
{
    if (index == 2) {
        await(&page.is_waiting);
        write_with_a_call();
    } else {
        spin(index * 1000000);
        straggle_or_serve(index);
    }
}

static void call_is_in_the_way(void)
{
    awaited_ = add_in_xtm;
    sem_init(&page.bell, 0, 0);
    in_parallel(3, call_or_await_xtm);
    CHECK(page.stragglers.value == 6 && page.awaited.value == 1);
}

static void sleep_or_call(long index)
{
    if (index == 1) {
        await(&page.is_waiting);
        write_with_a_call();
        return;
    }
    TM_ATOMIC {
        page.stragglers.value++;
        tm_escape_begin();
        page.is_waiting.value = 1;
        usleep(200000);
        tm_escape_end();
    }
}

static void only_slow(void)
{
    in_parallel(2, sleep_or_call);
    CHECK(page.stragglers.value == 2);
}

SCENARIOS(SCENARIO(virtualized), SCENARIO(unrestricted), SCENARIO(reads_its_line),
          SCENARIO(commit_needs_its_line), SCENARIO(call_needs_its_line), SCENARIO(shared_lock),
          SCENARIO(call_is_in_the_way), SCENARIO(only_slow))
