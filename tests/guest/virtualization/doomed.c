/* Virtualized transactions whose pages another thread changes. */

// These nest too deep on purpose, which sends them to XTM under logtm. Under logtm-se they stay
// in hardware, and must give the same results.
//@ designs: logtm logtm-se
//@ set: max_cycles=5e9
//@ stat[logtm]: xtm.pages_copied > 0
//@ stat[logtm-se]: xtm.pages_copied == 0

#include <signal.h>
#include <sys/syscall.h>

#include "virtual.h"

/* Too short for the kernel to validate by itself before the mischief. */
#define WHILE 30000
#define LONG_WHILE 300000

/* Equal in every serial state. */
static lone_word left, right;
static lone_word is_done, result, outer_runs;

static void (*victim_)(void);

static void either(long index)
{
    if (index == 0) {
        victim_();
        is_done.value = 1;
    }
    while (!is_done.value) {
        TM_ATOMIC {
            left.value++;
            right.value++;
        }
        spin(WHILE / 10);
    }
}

//@ case: a_doomed_transaction_is_restarted_whatever_it_does_and_wins_in_the_end
//@ vary: args = loop wild_store kernel_load wild_jump store_to_text breakpoint call escape
//@ stat[logtm]: tm.aborts_by_cause.validation == 3
//@ stat[logtm]: tm.virtualized == 1

//@ case: a_doomed_transaction_is_restarted_however_it_ends_and_wins_in_the_end
//@ vary: args = open_commit commit explicit_abort inner_level drowsy
//@ stat[logtm]: tm.aborts_by_cause.validation == 3
//@ stat[logtm]: tm.virtualized == 1

//@ case: a_transaction_that_runs_alone_from_the_start_never_loses
//@ designs: logtm
//@ args: loop
//@ set: xtm.max_losses=0
//@ stat: tm.aborts_by_cause.validation == 0
static void under_a_writer(void (*victim)(void))
{
    victim_ = victim;
    in_parallel(2, either);
}

static long difference(void)
{
    long first = left.value;
    spin(WHILE);
    return right.value - first;
}

/* A scenario whose transaction does `mischief` only if it has seen an impossible state. */
#define MISLED(name, mischief)                                                                     \
    static void name##_victim(void)                                                                \
    {                                                                                              \
        TM_ATOMIC {                                                                                \
            virtualize();                                                                          \
            long error = difference();                                                             \
            if (error) {                                                                           \
                mischief;                                                                          \
            }                                                                                      \
        }                                                                                          \
        CHECK(result.value == 0);                                                                  \
    }                                                                                              \
    static void name(void)                                                                         \
    {                                                                                              \
        under_a_writer(name##_victim);                                                             \
    }

MISLED(loop, for (;;) {})
MISLED(wild_store, *(volatile long *)(error * 8) = 1)
MISLED(kernel_load, result.value = *(volatile long *)(-error * 8))
MISLED(wild_jump, ((void (*)(void))(error * 8))())
MISLED(store_to_text, *(volatile char *)victim_ = 0)
MISLED(breakpoint, __builtin_trap())
MISLED(call, syscall(SYS_exit_group, 3))
MISLED(escape, tm_escape_begin(); result.value = 1; tm_escape_end())
MISLED(open_commit, tm_begin_open(); result.value = 1; tm_commit_open(NULL, NULL))
MISLED(commit, result.value = error)

static void abort_victim(void)
{
    unsigned status;
    while ((status = tm_try()))
        CHECK(TM_CAUSE(status) != TM_CAUSE_EXPLICIT && TM_MAY_RETRY(status));
    virtualize();
    if (difference())
        tm_abort(1);
    tm_commit();
}

static void explicit_abort(void)
{
    under_a_writer(abort_victim);
}

/* Only the level that first touched the changed page runs again. */
static void inner_victim(void)
{
    TM_ATOMIC {
        virtualize();
        tm_escape_begin();
        outer_runs.value++;
        tm_escape_end();
        TM_ATOMIC while (difference()) {
        }
    }
    CHECK(outer_runs.value == 1);
}

static void inner_level(void)
{
    under_a_writer(inner_victim);
}

/* Others run while an escape sleeps or yields, until it has lost often enough. */
static void drowsy_victim(void)
{
    TM_ATOMIC {
        virtualize();
        long first = left.value;
        tm_escape_begin();
        usleep(100);
        sched_yield();
        tm_escape_end();
        CHECK(right.value == first);
    }
}

static void drowsy(void)
{
    under_a_writer(drowsy_victim);
}

static void note_signal(int number)
{
    result.value = number;
}

/* The thread is left ready for a retry that never comes. */
static void quitter(void)
{
    if (tm_try() == 0) {
        virtualize();
        difference();
        tm_commit();
    }
    signal(SIGALRM, note_signal);
    ualarm(100, 0);
    while (result.value != SIGALRM) {
    }
}

//@ case: a_thread_need_not_retry_after_a_failed_validation
//@ args: no_retry
//@ stat[logtm]: tm.aborts_by_cause.validation == 1
static void no_retry(void)
{
    under_a_writer(quitter);
}

//@ case: a_fault_on_valid_pages_ends_the_run
//@ designs: logtm
//@ vary: args = true_fault unmapped protected
//@ status: SIGSEGV
//@ stderr-has[true_fault unmapped]: unmapped
//@ stderr-has[protected]: protected
/* No validation excuses this one. */
static void true_fault(void)
{
    TM_ATOMIC {
        virtualize();
        *(volatile long *)left.value = 1;
    }
}

static volatile long *page;
static int (*take_away_)(void);

static void write_or_take_away(long index)
{
    if (index == 1) {
        spin(LONG_WHILE);
        CHECK(take_away_() == 0);
        return;
    }
    TM_ATOMIC {
        virtualize();
        *page = 1;
        spin(3 * LONG_WHILE);
    }
}

static int unmap(void)
{
    return munmap((void *)page, PAGE);
}

static int protect(void)
{
    return mprotect((void *)page, PAGE, PROT_READ);
}

/* The transaction comes second, so its store is a true fault. */
static void lose_page(int (*take_away)(void))
{
    page = map_pages(1);
    take_away_ = take_away;
    in_parallel(2, write_or_take_away);
}

static void unmapped(void)
{
    lose_page(unmap);
}

static void protected(void)
{
    lose_page(protect);
}

SCENARIOS(SCENARIO(loop), SCENARIO(wild_store), SCENARIO(kernel_load), SCENARIO(wild_jump),
          SCENARIO(store_to_text), SCENARIO(breakpoint), SCENARIO(call), SCENARIO(escape),
          SCENARIO(open_commit), SCENARIO(commit), SCENARIO(explicit_abort), SCENARIO(inner_level),
          SCENARIO(drowsy), SCENARIO(no_retry), SCENARIO(true_fault), SCENARIO(unmapped),
          SCENARIO(protected))
