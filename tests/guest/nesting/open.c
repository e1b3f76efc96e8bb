/* Open nests and their compensations. */

//@ designs: logtm logtm-se
//@ set: max_cycles=1e9

#include <unistd.h>

#include "scenario.h"

static line counter, parents, was_published, was_seen;

static void add(void *amount)
{
    counter.value += (long)amount;
}

/* Not inlined, so that the nest writes nothing in its parent's stack frame. */
static __attribute__((noinline)) void open_add(long amount, void (*compensate)(void *), long with)
{
    tm_begin_open();
    counter.value += amount;
    tm_commit_open(compensate, (void *)with);
}

static void publish_or_watch(long index)
{
    if (index == 1) {
        await(&was_published);
        CHECK(counter.value == 5);
        counter.value += 100;
        was_seen.value = 1;
    } else if (tm_try() == 0) {
        parents.value = 1;
        open_add(5, add, -5);
        tally(&was_published);
        await(&was_seen);
        tm_abort(0);
    }
}

//@ case: an_open_commit_is_visible_at_once_and_compensated_when_its_parent_aborts
//@ args: visible_then_compensated
//@ vary[logtm]: tm.levels = 4 1
static void visible_then_compensated(void)
{
    in_parallel(2, publish_or_watch);
    CHECK(counter.value == 100 && parents.value == 0);
}

/* What each compensation was given, and saw. */
static struct {
    long count, names[16], seen[16];
} OWN_LINE calls;

static void note(void *name)
{
    calls.names[calls.count] = (long)name;
    calls.seen[calls.count++] = parents.value;
}

//@ case: compensations_run_in_reverse_among_the_undo_records
//@ args: order
//@ vary[logtm]: tm.levels = 4 1

//@ case: compensations_keep_their_order_in_every_log_mode_and_granularity
//@ args: order
//@ set: log.buffer_entries=3
//@ vary: log.mode = l1 l2 buffer
//@ vary: log.granularity = 4 8 16 32 64
static void order(void)
{
    unsigned status = tm_try();
    if (status == 0) {
        parents.value = 10;
        open_add(1, note, 1);
        TM_ATOMIC {
            parents.value = 20;
            open_add(1, note, 2);
            open_add(1, NULL, 0);
        }
        if (tm_try() == 0) {
            parents.value = 30;
            open_add(1, note, 3);
            tm_abort(0);
        }
        /* An open nest's compensation replaces those of its children. */
        tm_begin_open();
        open_add(1, note, 99);
        tm_commit_open(note, (void *)4);
        TM_ATOMIC {
            parents.value = 40;
        }
        tm_abort(6);
    }
    static const long names[] = {3, 4, 2, 1}, seen[] = {30, 20, 20, 10};
    CHECK(status == EXPLICIT(6) && counter.value == 5 && parents.value == 0 && calls.count == 4);
    CHECK(memcmp(calls.names, names, sizeof names) == 0);
    CHECK(memcmp(calls.seen, seen, sizeof seen) == 0);
}

//@ case: a_commit_forgets_compensations
//@ args: commit_forgets
//@ vary[logtm]: tm.levels = 4 1
static void commit_forgets(void)
{
    TM_ATOMIC {
        open_add(1, add, -1);
    }
    open_add(1, add, -1);
    if (tm_try() == 0)
        tm_abort(0);
    CHECK(counter.value == 2);
}

static volatile long filler[20000];

/* Aborts a nest that has a compensation of its own, makes the log move, and uses the registers and
 * the kernel. */
static void busy(void *unused)
{
    (void)unused;
    if (tm_try() == 0) {
        open_add(1000, add, -900);
        parents.value = -1;
        tm_abort(0);
    }
    ENSURE(parents.value == 1);
    for (size_t i = 0; i < sizeof filler / sizeof *filler; i++)
        filler[i] = 1;
    __asm__ volatile("fmv.d.x fs11, zero");
    ENSURE(write(1, "compensated\n", 12) == 12);
    counter.value--;
}

//@ case: a_compensation_can_abort_a_nest_move_the_log_and_call_the_kernel
//@ args: busy_compensation
//@ vary[logtm]: tm.levels = 4 1
//@ stdout: compensated
static void busy_compensation(void)
{
    long real;
    __asm__ volatile("fmv.d.x fs11, %0" : : "r"(77) : "fs11");
    if (tm_try() == 0) {
        parents.value = 1;
        open_add(1, busy, 0);
        tm_abort(0);
    }
    __asm__ volatile("fmv.x.d %0, fs11" : "=r"(real));
    CHECK(real == 77 && counter.value == 100 && parents.value == 0 && filler[19999] == 1);
}

static void nest(int levels)
{
    TM_ATOMIC {
        if (levels > 1)
            nest(levels - 1);
    }
}

//@ case: the_move_to_xtm_compensates_what_the_hardware_has_published
//@ designs: logtm
//@ args: too_deep
//@ stat: tm.virtualized == 1
/* The move to XTM is a rollback like any other. */
static void too_deep(void)
{
    CHECK(tm_try() == 0);
    open_add(1, add, -1);
    nest(8);
    tm_commit();
    CHECK(counter.value == 1);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void add_under_mutex(void *amount)
{
    pthread_mutex_lock(&mutex);
    add(amount);
    pthread_mutex_unlock(&mutex);
}

static void hold_or_compensate(long index)
{
    if (index == 1) {
        pthread_mutex_lock(&mutex);
        was_seen.value = 1;
        await(&was_published);
        spin(50000);
        pthread_mutex_unlock(&mutex);
        return;
    }
    await(&was_seen);
    if (tm_try() == 0) {
        open_add(1, add_under_mutex, -1);
        tally(&was_published);
        tm_abort(0);
    }
}

//@ case: a_compensation_waits_for_a_lock_whose_holder_needs_its_hart
//@ args: compensation_meets_lock
//@ vary: set = "" "harts=1 kernel.timeslice=20000"
static void compensation_meets_lock(void)
{
    in_parallel(2, hold_or_compensate);
    CHECK(counter.value == 0);
}

#define THREADS 6
#define ROUNDS 60

static line accounts[2];

static void count_and_transfer(long index)
{
    for (long round = 0; round < ROUNDS; round++) {
        TM_ATOMIC {
            accounts[index % 2].value--;
            open_add(1, add, -1);
            accounts[1 - index % 2].value++;
        }
    }
}

//@ case: nests_stay_serial_under_contention
//@ args: crowd
//@ stat: tm.aborts > 0

//@ case: nests_stay_serial_under_preemption
//@ args: crowd
//@ set: harts=3 kernel.timeslice=3000 kernel.grace=200

//@ case: a_level_stays_isolated_while_long_signatures_are_restored
//@ designs: logtm-se
//@ args: crowd
//@ set: signature.bits=65536

//@ case: suspended_compensations_that_want_the_same_line_do_not_deadlock
//@ designs: logtm-se
//@ args: crowd
//@ set: harts=3 kernel.timeslice=3000 kernel.grace=200
//@ vary: seed = 2 3 4 5
static void crowd(void)
{
    in_parallel(THREADS, count_and_transfer);
    CHECK(counter.value == THREADS * ROUNDS && accounts[0].value == 0 && accounts[1].value == 0);
}

SCENARIOS(SCENARIO(visible_then_compensated), SCENARIO(order), SCENARIO(commit_forgets),
          SCENARIO(busy_compensation), SCENARIO(too_deep), SCENARIO(compensation_meets_lock),
          SCENARIO(crowd))
