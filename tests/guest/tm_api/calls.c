/* Each call of tm.h, on one thread. It is valid as C and as C++. */
//@ helper
#include <assert.h>
#include <stdio.h>
#include <tm.h>
#include <unistd.h>

static long shared;

static unsigned long cycle(void)
{
    unsigned long now;
    __asm__ __volatile__("rdcycle %0" : "=r"(now));
    return now;
}

static void commit_keeps_stores(void)
{
    int depth;
    shared = 1;
    assert(tm_depth() == 0);
    tm_begin();
    tm_log(&shared, sizeof shared);
    shared = 2;
    depth = tm_depth();
    tm_commit();
    assert(shared == 2 && depth == 1 && tm_depth() == 0);
}

static void abort_undoes_stores_and_locals_and_gives_its_code(void)
{
    volatile double in_memory = 1.5;
    double in_register = (double)shared;
    const long before = shared;
    unsigned status = tm_try();
    if (status == 0) {
        shared++;
        in_memory = in_memory * 2;
        in_register += in_memory;
        tm_abort(0x1ab);
    }
    assert(TM_CAUSE(status) == TM_CAUSE_EXPLICIT && TM_CODE(status) == 0xab);
    assert(!TM_MAY_RETRY(status) && tm_depth() == 0);
    assert(shared == before && in_memory == 1.5 && in_register == (double)before);
}

static void abort_with_code_zero_is_still_an_abort(void)
{
    unsigned status = tm_try();
    if (status == 0)
        tm_abort(0);
    assert(TM_CAUSE(status) == TM_CAUSE_EXPLICIT && TM_CODE(status) == 0);
}

/* The clock is all that a rollback leaves changed. */
static void abort_restarts_tm_begin(void)
{
    const unsigned long deadline = cycle() + 5000;
    shared = 0;
    tm_begin();
    shared++;
    if (cycle() < deadline)
        tm_abort(1);
    tm_commit();
    assert(shared == 1 && cycle() >= deadline);
}

static void nests_count_and_abort_alone(void)
{
    int depth = 0;
    unsigned status;
    TM_ATOMIC {
        TM_ATOMIC {
            depth = tm_depth();
        }
    }
    assert(depth == 2);

    shared = 0;
    tm_begin();
    shared = 1;
    if ((status = tm_try()) == 0) {
        shared = 2;
        tm_abort(7);
    }
    depth = tm_depth();
    tm_commit();
    assert(TM_CODE(status) == 7 && shared == 1 && depth == 1);
}

static void compensate(void *block)
{
    tm_free(block);
    shared = 0;
}

static int waiting(void *address, int is_write)
{
    return address && is_write ? TM_WAIT : TM_ABORT;
}

static void open_nest_is_compensated_and_escape_is_not_undone(void)
{
    static int escapes;
    shared = 0;
    assert(tm_set_conflict_handler(waiting) == 0);
    if (tm_try() == 0) {
        tm_begin_open();
        shared = 1;
        tm_commit_open(compensate, tm_malloc(1));
        tm_escape_begin();
        escapes += shared;
        tm_escape_end();
        tm_abort(1);
    }
    assert(shared == 0 && escapes == 1 && tm_set_conflict_handler(0) == waiting);
}

static void system_call_rolls_tm_try_back(void)
{
    unsigned status = tm_try();
    if (status == 0) {
        shared = write(STDOUT_FILENO, "never\n", 6);
        tm_commit();
    }
    assert(TM_CAUSE(status) == TM_CAUSE_SYSCALL);
}

static long leave_by_return(int early)
{
    TM_ATOMIC {
        shared = 10;
        if (early)
            return shared + tm_depth();
    }
    return 0;
}

static void every_way_out_of_tm_atomic_commits(void)
{
    assert(leave_by_return(1) == 11 && shared == 10 && tm_depth() == 0);

    TM_ATOMIC {
        shared = 20;
        goto out;
    }
    shared = 0;
out:
    assert(shared == 20 && tm_depth() == 0);

    for (int i = 0; i < 3; i++) {
        TM_ATOMIC {
            shared++;
            continue;
        }
    }
    assert(shared == 23 && tm_depth() == 0);
}

static void tm_atomic_is_one_statement(int condition)
{
    shared = 0;
    if (condition)
        TM_ATOMIC shared = 1;
    else
        shared = 2;
    assert(shared == (condition ? 1 : 2));
}

int main(void)
{
    commit_keeps_stores();
    abort_undoes_stores_and_locals_and_gives_its_code();
    abort_with_code_zero_is_still_an_abort();
    abort_restarts_tm_begin();
    nests_count_and_abort_alone();
    open_nest_is_compensated_and_escape_is_not_undone();
    system_call_rolls_tm_try_back();
    every_way_out_of_tm_atomic_commits();
    tm_atomic_is_one_statement(0);
    tm_atomic_is_one_statement(1);
    puts("passed");
    return 0;
}
