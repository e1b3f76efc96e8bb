/* Closed and open nests, escapes and abort handlers in a virtualized transaction. */

// These nest too deep on purpose, which sends them to XTM under logtm. Under logtm-se they stay
// in hardware, and must give the same results.
//@ designs: logtm logtm-se
//@ set: max_cycles=5e9
//@ stat[logtm]: xtm.pages_copied > 0
//@ stat[logtm-se]: xtm.pages_copied == 0

#include <fenv.h>
#include <semaphore.h>
#include <setjmp.h>

#include "virtual.h"

#define DEPTH 1000
#define FAILING 500
#define CODE 7

static volatile long marks[DEPTH + 1];

static void descend(int depth, int failing)
{
    unsigned status = tm_try();
    if (status) {
        CHECK(depth == failing && TM_CODE(status) == CODE && tm_depth() == depth - 1);
        return;
    }
    marks[depth] = tm_depth();
    marks[0]++;
    if (depth < DEPTH)
        descend(depth + 1, failing);
    if (depth == failing)
        tm_abort(CODE);
    tm_commit();
}

//@ case: an_abort_at_depth_500_keeps_the_outer_499_and_1000_levels_commit
//@ args: deep
//@ stat[logtm]: tm.virtualized == 2
//@ stat[logtm]: tm.aborts_by_cause.explicit == 1
static void deep(void)
{
    descend(1, FAILING);
    CHECK(marks[0] == FAILING - 1);
    for (int depth = 1; depth <= DEPTH; depth++)
        CHECK(marks[depth] == (depth < FAILING ? depth : 0));
    descend(1, 0);
    CHECK(marks[0] == FAILING - 1 + DEPTH && marks[DEPTH] == DEPTH);
}

//@ case: committed_children_leave_no_snapshots_behind
//@ designs: logtm
//@ args: many_children
//@ set: memory.size=8M
//@ stat: xtm.pages_copied >= 3000
//@ stat: kernel.pages_swapped == 0
/* Each turn takes a snapshot, which must not outlast the next. */
static void many_children(void)
{
    TM_ATOMIC {
        virtualize();
        for (int i = 0; i < 3000; i++)
            TM_ATOMIC TM_ATOMIC marks[0]++;
    }
    CHECK(marks[0] == 3000);
}

static void __attribute__((noinline)) check_floats(double expected)
{
    double actual;
    __asm__ volatile("fmv.d %0, fs11" : "=f"(actual));
    CHECK(actual == expected && fegetround() == FE_TONEAREST);
}

static void set_floats(double value, int rounding)
{
    __asm__ volatile("fmv.d fs11, %0" : : "f"(value));
    fesetround(rounding);
}

//@ case: each_level_restores_its_floating_point_state
//@ args: floats
static void floats(void)
{
    set_floats(1.5, FE_TONEAREST);
    if (tm_try() == 0) {
        virtualize();
        set_floats(2.5, FE_TONEAREST);
        if (tm_try() == 0) {
            set_floats(3.5, FE_UPWARD);
            tm_abort(0);
        }
        check_floats(2.5);
        set_floats(4.5, FE_DOWNWARD);
        tm_abort(CODE);
    }
    check_floats(1.5);
}

/* The first two are on one page, but in different lines. */
static struct {
    volatile long parents OWN_LINE, nests OWN_LINE;
} shared OWN_PAGE;
static lone_word seen, trail, answer;

static void take_back(void *digit)
{
    shared.nests--;
    trail.value = (trail.value * 10 + (long)digit) * 10 + shared.parents;
}

static void add_openly(long digit)
{
    tm_begin_open();
    shared.nests++;
    tm_commit_open(take_back, (void *)digit);
}

static void *watch(void *unused)
{
    while (shared.nests != 2) {
    }
    seen.value = 1;
    return unused;
}

//@ case: an_open_commit_is_visible_at_once_and_compensated_among_the_undos
//@ vary: args = open_nests overlap
static void open_nests(void)
{
    pthread_t watcher;
    pthread_create(&watcher, NULL, watch, NULL);
    unsigned status = tm_try();
    if (status == 0) {
        virtualize();
        shared.parents = 1;
        add_openly(7);
        shared.parents = 2;
        TM_ATOMIC add_openly(8);
        shared.parents = 3;
        tm_escape_begin();
        while (!seen.value) {
        }
        tm_escape_end();
        tm_abort(CODE);
    }
    pthread_join(watcher, NULL);
    /* Each compensation has seen the parent's word as it was at its own commit. */
    CHECK(TM_CODE(status) == CODE && trail.value == 8271);
    CHECK(shared.parents == 0 && shared.nests == 0);

    TM_ATOMIC {
        virtualize();
        shared.parents++;
        add_openly(9);
    }
    CHECK(shared.parents == 1 && shared.nests == 1 && trail.value == 8271);
}

static void count_down(void *unused __attribute__((unused)))
{
    answer.value--;
}

/* Moore's example of a nest that writes what its parent has written. */
static void overlap(void)
{
    answer.value = 254;
    if (tm_try() == 0) {
        virtualize();
        answer.value++;
        tm_begin_open();
        answer.value++;
        tm_commit_open(count_down, NULL);
        tm_abort(CODE);
    }
    CHECK(answer.value == 254);
}

static struct {
    sem_t asked, answered;
} talk OWN_PAGE;

static void *reply(void *unused)
{
    sem_wait(&talk.asked);
    answer.value = 42;
    sem_post(&talk.answered);
    return unused;
}

//@ case: an_escape_sees_the_transaction_waits_for_others_and_survives_the_abort
//@ args: escapes
//@ vary[logtm]: set = "" harts=1 xtm.max_losses=0
//@ stdout: escaped with 47
static void escapes(void)
{
    pthread_t other;
    sem_init(&talk.asked, 0, 0);
    sem_init(&talk.answered, 0, 0);
    pthread_create(&other, NULL, reply, NULL);
    if (tm_try() == 0) {
        virtualize();
        shared.parents = 5;
        tm_escape_begin();
        sem_post(&talk.asked);
        sem_wait(&talk.answered);
        usleep(10);
        shared.nests = answer.value + shared.parents;
        free(malloc(1 << 20));
        dprintf(1, "escaped with %ld\n", shared.nests);
        tm_escape_end();
        tm_abort(CODE);
    }
    pthread_join(other, NULL);
    CHECK(shared.parents == 0 && shared.nests == 47);
}

static void *answer_late(void *unused)
{
    usleep(1000);
    answer.value = 1;
    return unused;
}

//@ case: an_exclusive_transaction_that_polls_lets_other_threads_through
//@ designs: logtm
//@ args: polling
//@ set: xtm.max_losses=0 mode=fast
/* Even a transaction that keeps stsw must let the other thread through. */
static void polling(void)
{
    pthread_t other;
    pthread_create(&other, NULL, answer_late, NULL);
    TM_ATOMIC {
        virtualize();
        for (long is_there = 0; !is_there;) {
            tm_escape_begin();
            is_there = answer.value;
            tm_escape_end();
        }
    }
    pthread_join(other, NULL);
}

static jmp_buf way_out;

static void step_through(unsigned status)
{
    seen.value = TM_CODE(status) * 10 + shared.parents;
    while (tm_undo_log_entry()) {
    }
    answer.value = shared.parents + shared.nests;
    tm_complete_abort_with_restart();
}

static void give_up(unsigned status __attribute__((unused)))
{
    tm_complete_abort_without_restart();
    longjmp(way_out, 1);
}

//@ case: an_abort_handler_can_step_through_a_rollback_or_abandon_it
//@ args: handlers
static void handlers(void)
{
    answer.value = -1;
    tm_set_abort_handler(step_through);
    if (tm_try() == 0) {
        virtualize();
        shared.parents = 1;
        add_openly(4);
        shared.parents = 2;
        tm_abort(CODE);
    }
    CHECK(seen.value == CODE * 10 + 2 && answer.value == 0 && trail.value == 41);

    tm_set_abort_handler(give_up);
    if (!setjmp(way_out)) {
        tm_begin();
        virtualize();
        shared.parents = 3;
        add_openly(5);
        tm_begin();
        tm_abort(CODE);
    }
    CHECK(tm_depth() == 0 && shared.parents == 0 && shared.nests == 0 && trail.value == 4153);
}

//@ case: code_in_execute_only_memory_runs
//@ args: execute_only
static void execute_only(void)
{
    static const uint32_t add_one_and_return[] = {0x00150513, 0x00008067};
    char *code = memcpy(map_pages(1), add_one_and_return, sizeof add_one_and_return);
    CHECK(mprotect(code, PAGE, PROT_EXEC) == 0);
    __builtin___clear_cache(code, code + PAGE);
    TM_ATOMIC {
        virtualize();
        answer.value = ((long (*)(long))code)(CODE);
    }
    CHECK(answer.value == CODE + 1);
}

SCENARIOS(SCENARIO(deep), SCENARIO(many_children), SCENARIO(floats), SCENARIO(open_nests),
          SCENARIO(overlap), SCENARIO(escapes), SCENARIO(polling), SCENARIO(handlers),
          SCENARIO(execute_only))
