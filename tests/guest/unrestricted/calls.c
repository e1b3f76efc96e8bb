/* System calls in transactions. */

//@ designs: logtm logtm-se
//@ set: max_cycles=1e9

#include <sys/syscall.h>

#include "../virtualization/virtual.h"

#define THREADS 6
#define ROUNDS 10

static lone_word commits, plain, is_done;
static pthread_mutex_t door = PTHREAD_MUTEX_INITIALIZER;

/* Each transaction prints its place in the commit order, and the byte that it has read. */
static void echo_one_by_one(long index)
{
    for (int round = 0; round < ROUNDS; round++) {
        char *byte;
        TM_ATOMIC {
            if (index % 3 == 0)
                virtualize();
            long place = commits.value++;
            byte = malloc(round % 2 ? 1 : 1 << 20);
            TM_ATOMIC CHECK(read(0, byte, 1) == 1);
            printf("%ld %c\n", place, *byte);
        }
        TM_ATOMIC free(byte);
    }
}

//@ case: printf_malloc_and_read_take_effect_once_and_in_commit_order
//@ args: effects
//@ set: kernel.timeslice=20000
//@ vary: harts = 1 3 8
//@ stdin: ABCDEFGHIJKLMNOPQRSTUVWXYZ[\]^_`abcdefghijklmnopqrstuvwxyz{|
//@ stdout-file: effects.txt
//@ stat: tm.unrestricted >= 60
static void effects(void)
{
    in_parallel(THREADS, echo_one_by_one);
}

static void sleep_or_count(long index)
{
    for (int round = 0; index == 0 && round < 3; round++) {
        TM_ATOMIC {
            long before = plain.value;
            usleep(100);
            sched_yield();
            spin(100000);
            CHECK(plain.value == before);
            is_done.value++;
        }
    }
    while (is_done.value < 3)
        __atomic_fetch_add(&plain.value, 1, __ATOMIC_RELAXED);
}

//@ case: an_unrestricted_transaction_stays_isolated_while_it_is_descheduled
//@ args: descheduled
//@ set: harts=2 kernel.timeslice=20000
//@ stdout-empty
//@ stat: tm.unrestricted == 3
//@ stat: kernel.context_switches > 10
static void descheduled(void)
{
    in_parallel(4, sleep_or_count);
}

//@ case: under_tm_try_a_system_call_rolls_everything_back
//@ args: tried
//@ stdout-empty
//@ stat: tm.unrestricted == 0
static void tried(void)
{
    for (int is_virtual = 0; is_virtual < 2; is_virtual++) {
        unsigned status = tm_try();
        if (status == 0) {
            if (is_virtual)
                virtualize();
            commits.value++;
            TM_ATOMIC CHECK(write(1, "!", 1) == 1);
            tm_commit();
        }
        CHECK(TM_CAUSE(status) == TM_CAUSE_SYSCALL && tm_depth() == 0 && commits.value == 0);
    }
}

static void never_needed(void *unused __attribute__((unused)))
{
    exit(1);
}

//@ case: nests_count_and_escapes_do_nothing
//@ args: nests
//@ stdout-empty
//@ stat: tm.unrestricted == 1
static void nests(void)
{
    TM_ATOMIC {
        getppid();
        CHECK(tm_try() == 0 && tm_depth() == 2);
        tm_begin_open();
        tm_escape_begin();
        commits.value = tm_depth();
        tm_release(&commits);
        tm_escape_end();
        tm_commit_open(never_needed, NULL);
        tm_commit();
    }
    CHECK(tm_depth() == 0 && commits.value == 3);
}

static void exit_inside(long index)
{
    TM_ATOMIC {
        commits.value++;
        if (index % 2)
            syscall(SYS_exit, 0);
    }
}

//@ case: a_thread_that_exits_in_a_transaction_lets_the_others_go_on
//@ args: thread_exit
//@ stdout-empty
//@ stat: tm.unrestricted == 2
static void thread_exit(void)
{
    in_parallel(4, exit_inside);
    CHECK(commits.value == 4);
}

//@ case: an_irrevocable_block_cannot_abort
//@ args: abort_inside
//@ status: SIGABRT
//@ stderr-has: irrevocable
static void abort_inside(void)
{
    TM_ATOMIC {
        getppid();
        tm_abort(1);
    }
}

static void *enter(void *calls_first)
{
    TM_ATOMIC {
        if (calls_first)
            getppid();
        pthread_mutex_lock(&door);
        commits.value++;
        pthread_mutex_unlock(&door);
    }
    return NULL;
}

static void hold_the_door(long calls_first)
{
    pthread_t guest;
    pthread_mutex_lock(&door);
    pthread_create(&guest, NULL, enter, (void *)calls_first);
    usleep(300);
    CHECK(commits.value == 0);
    pthread_mutex_unlock(&door);
    pthread_join(guest, NULL);
    CHECK(commits.value == 1);
}

//@ case: a_transaction_that_can_roll_back_waits_for_a_lock_by_retrying
//@ args: patient
//@ vary: harts = 1 2
//@ stdout-empty
//@ stat: tm.unrestricted == 0
//@ stat: tm.aborts_by_cause.syscall > 1
static void patient(void)
{
    hold_the_door(0);
}

//@ case: waiting_for_a_stopped_threads_lock_is_reported_as_a_deadlock
//@ args: deadlock
//@ status: deadlock
//@ stderr-has: deadlock
//@ stderr-has: (door)
static void deadlock(void)
{
    hold_the_door(1);
}

//@ case: waiting_for_a_stopped_threads_write_is_reported_as_a_deadlock
//@ args: empty_pipe
//@ status: deadlock
//@ stderr-has: another thread
static void empty_pipe(void)
{
    int ends[2];
    char byte;
    CHECK(pipe(ends) == 0);
    TM_ATOMIC {
        getppid();
        CHECK(read(ends[0], &byte, 1) == 1);
    }
}

static void *call_then_commit(void *unused)
{
    spin(20000);
    TM_ATOMIC commits.value = getpid();
    return unused;
}

//@ case: a_transaction_that_waits_for_a_system_call_does_not_keep_it_out
//@ args: awaited
//@ stdout-empty
//@ stat: tm.unrestricted == 1
/* The outer level stays open while the inner one waits for the other thread's system call. */
static void awaited(void)
{
    pthread_t caller;
    pthread_create(&caller, NULL, call_then_commit, NULL);
    tm_begin();
    tm_begin();
    if (!commits.value)
        tm_abort(0);
    tm_commit();
    tm_commit();
    pthread_join(caller, NULL);
}

static void *enter_by_deadline(void *unused)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec++;
    TM_ATOMIC {
        commits.value = pthread_mutex_timedlock(&door, &deadline) == 0;
        pthread_mutex_unlock(&door);
    }
    return unused;
}

//@ case: a_wait_with_a_deadline_does_not_stop_the_holder_of_its_lock
//@ args: timed
//@ stdout-empty
//@ stat: tm.unrestricted == 0
static void timed(void)
{
    pthread_t guest;
    pthread_mutex_lock(&door);
    pthread_create(&guest, NULL, enter_by_deadline, NULL);
    usleep(300);
    pthread_mutex_unlock(&door);
    pthread_join(guest, NULL);
    CHECK(commits.value == 1);
}

SCENARIOS(SCENARIO(effects), SCENARIO(descheduled), SCENARIO(tried), SCENARIO(nests),
          SCENARIO(thread_exit), SCENARIO(abort_inside), SCENARIO(patient), SCENARIO(deadlock),
          SCENARIO(empty_pipe), SCENARIO(awaited), SCENARIO(timed))
