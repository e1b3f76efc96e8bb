/* Abort handlers, and the low-level calls of Moore's Table 3-1. */

//@ designs: logtm logtm-se
//@ set: max_cycles=1e9

#include <setjmp.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../nesting/scenario.h"

static line a, b, c, counter, calls, last_status;

static void take_one(void *unused)
{
    (void)unused;
    counter.value--;
}

static __attribute__((noinline)) void open_add_one(void)
{
    tm_begin_open();
    counter.value++;
    tm_commit_open(take_one, NULL);
}

static void note(unsigned status)
{
    calls.value++;
    last_status.value = status;
}

static void print(unsigned status)
{
    note(status);
    printf("code %d at depth %d\n", TM_CODE(status), tm_depth());
}

//@ case: an_abort_handler_hears_of_each_abort_and_may_print
//@ args: returning
//@ vary[logtm]: tm.levels = 4 1
//@ stdout: code 2 at depth 2
//@ stdout: code 1 at depth 1
static void returning(void)
{
    CHECK(tm_set_abort_handler(print) == NULL);
    unsigned status = tm_try();
    if (status == 0) {
        a.value = 1;
        if (tm_try() == 0) {
            b.value = 1;
            tm_abort(2);
        }
        ENSURE(a.value == 1 && b.value == 0);
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1) && last_status.value == status && a.value == 0);
    CHECK(tm_set_abort_handler(NULL) == print);
    if (tm_try() == 0)
        tm_abort(3);
    CHECK(calls.value == 2);
}

/* Undoes records, some of them the stack's, until `variable` changes. */
static void undo_until_zero(line *variable)
{
    CHECK(variable->value != 0);
    while (variable->value != 0)
        CHECK(tm_undo_log_entry() == 1);
}

static void step(unsigned status)
{
    note(status);
    undo_until_zero(&c);
    CHECK(counter.value == 1);
    undo_until_zero(&counter);
    undo_until_zero(&b);
    while (tm_undo_log_entry()) {
    }
    CHECK(tm_undo_log_entry() == 0 && a.value == 1);
    tm_complete_abort_with_restart();
}

//@ case: an_abort_handler_undoes_the_log_entry_by_entry
//@ args: stepping
//@ vary: log.mode = l1 l2 buffer
//@ vary: log.granularity = 4 64
static void stepping(void)
{
    tm_set_abort_handler(step);
    TM_ATOMIC {
        a.value = 1;
        unsigned status = tm_try();
        if (status == 0) {
            b.value = 1;
            open_add_one();
            TM_ATOMIC {
                c.value = 1;
            }
            tm_abort(4);
        }
        ENSURE(status == EXPLICIT(4));
    }
    CHECK(calls.value == 1 && a.value == 1 && b.value == 0 && c.value == 0 && counter.value == 0);
}

static jmp_buf way_out;

static void give_up(unsigned status)
{
    volatile unsigned kept = status;
    note(status);
    tm_complete_abort_without_restart();
    CHECK(tm_depth() == 0 && a.value == 0 && b.value == 0 && counter.value == 0);

    /* A second handler must not take this one's stack. */
    tm_set_abort_handler(print);
    if (tm_try() == 0)
        tm_abort(8);
    CHECK(kept == EXPLICIT(5));
    if (!parameter)
        longjmp(way_out, 1);
}

//@ case: an_abort_handler_can_abandon_every_level
//@ args: abandoning
//@ vary[logtm]: tm.levels = 4 1

//@ case: a_handler_that_abandons_and_then_returns_ends_the_guest
//@ args: abandoning 1
//@ status: SIGSYS
//@ stderr-has: must leave by longjmp
static void abandoning(void)
{
    for (volatile int round = 0; round < 100; round++) {
        tm_set_abort_handler(give_up);
        if (setjmp(way_out) == 0) {
            tm_begin();
            a.value = 1;
            open_add_one();
            tm_begin();
            b.value = 1;
            tm_abort(5);
        }
    }
    CHECK(calls.value == 200);
}

static void nest(int levels)
{
    TM_ATOMIC {
        if (levels > 1)
            nest(levels - 1);
    }
}

//@ case: an_abort_handler_does_not_hear_of_the_move_to_xtm
//@ designs: logtm
//@ args: virtualizing
//@ stat: tm.virtualized == 1
static void virtualizing(void)
{
    tm_set_abort_handler(note);
    nest(8);
    CHECK(calls.value == 0);
}

static void *abort_once(void *handler)
{
    CHECK(tm_set_abort_handler((tm_abort_handler)handler) == NULL);
    if (tm_try() == 0)
        tm_abort(0);
    return NULL;
}

//@ case: a_new_thread_has_no_handler
//@ args: per_thread
//@ vary[logtm]: tm.levels = 4 1
static void per_thread(void)
{
    tm_set_abort_handler(print);
    for (int i = 0; i < 6; i++) {
        pthread_t thread;
        pthread_create(&thread, NULL, abort_once, i % 2 ? NULL : (void *)note);
        pthread_join(thread, NULL);
    }
    CHECK(calls.value == 3);
}

#define THREADS 6
#define ROUNDS 30

static void undo_all(unsigned status)
{
    (void)status;
    while (tm_undo_log_entry()) {
    }
}

static void count_and_swap(long index)
{
    tm_set_abort_handler(undo_all);
    for (int round = 0; round < ROUNDS; round++) {
        TM_ATOMIC {
            (index % 2 ? &a : &b)->value++;
            open_add_one();
            TM_ATOMIC {
                (index % 2 ? &b : &a)->value--;
            }
        }
    }
}

//@ case: an_abort_handler_can_be_descheduled_between_its_steps
//@ args: crowd
//@ set: harts=3 kernel.timeslice=3000 kernel.grace=200
//@ stat: tm.aborts > 0
static void crowd(void)
{
    in_parallel(THREADS, count_and_swap);
    CHECK(counter.value == THREADS * ROUNDS && a.value == 0 && b.value == 0);
}

//@ case: undoing_outside_a_handler_ends_the_guest
//@ args: undo_outside
//@ status: SIGSYS
//@ stderr-has: only for an abort handler
/* The rest are fatal. */
static void undo_outside(void)
{
    tm_undo_log_entry();
}

//@ case: completing_an_abort_outside_a_handler_ends_the_guest
//@ args: complete_outside
//@ status: SIGSYS
//@ stderr-has: only for an abort
static void complete_outside(void)
{
    tm_complete_abort_without_restart();
}

//@ case: a_handler_at_a_wild_address_ends_the_guest
//@ args: handler_at -4096
//@ status: SIGSEGV
//@ stderr-has: jump to unmapped
static void handler_at(void)
{
    abort_once((void *)parameter);
}

static void commit_in_handler(unsigned status)
{
    (void)status;
    tm_escape_end();
    tm_commit();
}

//@ case: a_handler_that_commits_ends_the_guest
//@ args: handler_commits
//@ status: SIGILL
//@ stderr-has: illegal
static void handler_commits(void)
{
    abort_once(commit_in_handler);
}

static void exit_in_handler(unsigned status)
{
    syscall(SYS_exit, status);
}

//@ case: a_handler_that_exits_ends_the_guest
//@ args: handler_exits
//@ status: SIGSYS
//@ stderr-has: cannot exit
static void handler_exits(void)
{
    abort_once(exit_in_handler);
}

SCENARIOS(SCENARIO(returning), SCENARIO(stepping), SCENARIO(abandoning), SCENARIO(virtualizing),
          SCENARIO(per_thread), SCENARIO(crowd), SCENARIO(undo_outside),
          SCENARIO(complete_outside), SCENARIO(handler_at), SCENARIO(handler_commits),
          SCENARIO(handler_exits))
