/* Compensations are open nests, in XTM as in hardware. */
#include "progress.h"

#define CODE 3

static line count OWN_PAGE, trail OWN_PAGE, attempts OWN_PAGE, is_held OWN_PAGE;
static pthread_mutex_t door OWN_PAGE = PTHREAD_MUTEX_INITIALIZER;

static __attribute__((noinline)) void add(long amount, void (*compensate)(void *))
{
    tm_begin_open();
    count.value += amount;
    tm_commit_open(compensate, (void *)amount);
}

static void subtract(void *amount)
{
    count.value -= (long)amount;
}

static void abort_after_adding(void (*compensate)(void *))
{
    unsigned status = tm_try();
    if (status == 0) {
        virtualize();
        add(1, compensate);
        tm_abort(CODE);
    }
    CHECK(status == EXPLICIT(CODE) && count.value == 0);
}

static __attribute__((noinline)) long next_attempt(void)
{
    tm_escape_begin();
    long attempt = ++attempts.value;
    tm_escape_end();
    return attempt;
}

static void subtract_at_third_attempt(void *amount)
{
    int depth = tm_depth();
    subtract(amount);
    trail.value++;
    unsigned status = tm_try();
    if (status == 0) {
        ENSURE(tm_depth() == depth + 1);
        trail.value += 100;
        tm_abort(CODE + 1);
    }
    ENSURE(status == EXPLICIT(CODE + 1) && trail.value == 1);
    if (next_attempt() < 3)
        tm_abort(CODE);
}

static void aborting(void)
{
    abort_after_adding(subtract_at_third_attempt);
    CHECK(attempts.value == 3 && trail.value == 1);
}

static void subtract_openly(void *amount)
{
    add(-(long)amount, subtract);
    if (next_attempt() < 3)
        tm_abort(CODE);
}

static void compensated(void)
{
    abort_after_adding(subtract_openly);
    CHECK(attempts.value == 3);
}

static void undo_all(unsigned status __attribute__((unused)))
{
    while (tm_undo_log_entry()) {
    }
    is_held.value = count.value + 1;
}

static void stepped(void)
{
    tm_set_abort_handler(undo_all);
    compensated();
    CHECK(is_held.value == 1);
}

static void subtract_under_lock(void *amount)
{
    pthread_mutex_lock(&door);
    subtract(amount);
    pthread_mutex_unlock(&door);
}

static void hold_or_abort(long index)
{
    if (index == 0) {
        pthread_mutex_lock(&door);
        is_held.value = 1;
        usleep(10000);
        pthread_mutex_unlock(&door);
    } else {
        await(&is_held);
        abort_after_adding(subtract_under_lock);
    }
}

static void locking(void)
{
    in_parallel(2, hold_or_abort);
}

SCENARIOS(SCENARIO(aborting), SCENARIO(compensated), SCENARIO(stepped), SCENARIO(locking))
