/* Conflict handlers (Moore 6.3). */

//@ designs: logtm logtm-se
//@ set: max_cycles=1e9

#include "../nesting/scenario.h"

static line contested, mine, is_held, notices, writes, attempts;
static long verdict;

static int decide(void *address, int is_write)
{
    CHECK(address == &contested.value && mine.value == 1 && tm_depth() == 2);
    writes.value += is_write;
    notices.value++;
    return verdict;
}

/* The holder lets go only after the other's handler has run. */
static void hold_or_meet(long index)
{
    if (index == 0) {
        TM_ATOMIC {
            contested.value = 1;
            tally(&is_held);
            await(&notices);
            spin(20000);
        }
        return;
    }
    CHECK(tm_set_conflict_handler(decide) == NULL);
    await(&is_held);
    TM_ATOMIC {
        tally(&attempts);
        mine.value++;
        TM_ATOMIC {
            if (parameter)
                contested.value = 2;
            else
                ENSURE(contested.value == 1);
        }
    }
    CHECK(tm_set_conflict_handler(NULL) == decide);
}

static void meet(void)
{
    in_parallel(2, hold_or_meet);
    CHECK(mine.value == 1 && contested.value == (parameter ? 2 : 1));
    CHECK(writes.value == (parameter ? notices.value : 0));
}

//@ case: a_conflict_handler_learns_the_access_and_chooses_to_wait
//@ vary: args = "waiting 0" "waiting 1"
//@ stat: tm.aborts_by_cause.conflict == 0
//@ stat: tm.partial_aborts == 0
static void waiting(void)
{
    verdict = TM_WAIT;
    meet();
    CHECK(notices.value == 1 && attempts.value == 1);
}

//@ case: a_conflict_handler_learns_the_access_and_chooses_to_abort
//@ vary: args = "aborting 0" "aborting 1"
//@ stat: tm.aborts_by_cause.conflict > 0
//@ stat: tm.partial_aborts == 0
static void aborting(void)
{
    verdict = TM_ABORT;
    meet();
    CHECK(notices.value >= 1 && attempts.value == notices.value + 1);
}

#define THREADS 6
#define ROUNDS 200

static __thread long own_notices;

static int alternate(void *address, int is_write)
{
    (void)address;
    (void)is_write;
    return ++own_notices % 2 ? TM_WAIT : TM_ABORT;
}

/* Only the odd threads have a handler, whichever hart they get. */
static void count(long index)
{
    if (index % 2)
        tm_set_conflict_handler(alternate);
    for (int round = 0; round < ROUNDS; round++) {
        TM_ATOMIC {
            contested.value++;
            spin(100);
        }
    }
    CHECK((own_notices > 0) == index % 2);
}

//@ case: a_conflict_handler_follows_its_thread_from_hart_to_hart
//@ args: crowd
//@ vary: set = "" "harts=3 kernel.timeslice=3000 kernel.grace=200"
static void crowd(void)
{
    in_parallel(THREADS, count);
    CHECK(contested.value == THREADS * ROUNDS);
}

SCENARIOS(SCENARIO(waiting), SCENARIO(aborting), SCENARIO(crowd))
