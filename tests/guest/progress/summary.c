/* Threads that meet the summary signature, all on one hart. */
#include "progress.h"

#define CODE 3

static line contested, other, is_held, notices, writes, attempts, arrivals;
static long verdict;

static __attribute__((noinline)) void sleep_until(line *counter, long value)
{
    tm_escape_begin();
    while (counter->value < value)
        usleep(10);
    tm_escape_end();
}

static int decide(void *address, int is_write)
{
    CHECK(address == &contested.value && tm_depth() == 1);
    writes.value += is_write;
    notices.value++;
    /* This waits for the holder's end, which the access must not then wait for again. */
    CHECK(contested.value == 1);
    return verdict;
}

static void hold_or_meet(long index)
{
    if (index == 0) {
        TM_ATOMIC {
            contested.value = 1;
            tally(&is_held);
            sleep_until(&notices, 1);
        }
        return;
    }
    tm_set_conflict_handler(decide);
    await(&is_held);
    TM_ATOMIC {
        tally(&attempts);
        if (parameter)
            contested.value = 2;
        else
            ENSURE(contested.value == 1);
    }
}

static void meet(long choice)
{
    verdict = choice;
    in_parallel(2, hold_or_meet);
    CHECK(notices.value == 1 && writes.value == parameter && contested.value == 1 + parameter);
    CHECK(attempts.value == (choice == TM_WAIT ? 1 : 2));
}

static void handler_waits(void)
{
    meet(TM_WAIT);
}

static void handler_aborts(void)
{
    meet(TM_ABORT);
}

/* Its own access is blocked until the holder has ended. */
static void outwait_holder(unsigned status __attribute__((unused)))
{
    notices.value++;
    CHECK(other.value == 1);
}

static void hold_or_give_way(long index)
{
    if (index == 0) {
        TM_ATOMIC {
            contested.value = other.value = 1;
            tally(&is_held);
            sleep_until(&notices, 1);
        }
        return;
    }
    tm_set_abort_handler(outwait_holder);
    await(&is_held);
    TM_ATOMIC contested.value++;
}

static void abort_handler_outwaits(void)
{
    in_parallel(2, hold_or_give_way);
    CHECK(contested.value == 2 && notices.value == 1);
}

/* Both have read the line, and have been suspended, before either writes it. */
static void add_after_meeting(void *unused __attribute__((unused)))
{
    long value = contested.value;
    tally(&arrivals);
    sleep_until(&arrivals, 2);
    contested.value = value + 1;
}

static void compensate(long index __attribute__((unused)))
{
    if (tm_try() == 0) {
        tm_begin_open();
        tm_commit_open(add_after_meeting, NULL);
        tm_abort(CODE);
    }
}

static void two_compensations(void)
{
    in_parallel(2, compensate);
    CHECK(contested.value == 2);
}

SCENARIOS(SCENARIO(handler_waits), SCENARIO(handler_aborts), SCENARIO(abort_handler_outwaits),
          SCENARIO(two_compensations))
