/* Under inject.aborts=always, tm_try always fails, and every kind of tm_begin block completes. */
//@ designs: all
//@ set: inject.aborts=always
//@ vary: inject.cause = interrupt conflict capacity
//@ stdout: written once
//@ stat[unbounded]: tm.unrestricted == 1
#include <unistd.h>

#include "threads.h"

#define THREADS 2
#define TRIES 100
#define TOO_DEEP 6

static volatile long count OWN_LINE, scratch[4096];

static void nest(int depth)
{
    TM_ATOMIC {
        depth > 1 ? nest(depth - 1) : (void)count++;
    }
}

static void fails(void (*body)(void))
{
    unsigned status = tm_try();
    if (status == 0) {
        body();
        tm_commit();
    }
    CHECK(status != 0 && TM_CAUSE(status) != TM_CAUSE_EXPLICIT);
}

static void nothing(void)
{
}

static void many_stores(void)
{
    for (size_t i = 0; i < sizeof scratch / sizeof *scratch; i++)
        scratch[i] = 1;
}

/* With R/W bits, this moves to XTM. */
static void deep(void)
{
    nest(TOO_DEEP);
}

static void ends_in_escape(void)
{
    tm_escape_begin();
    TM_ATOMIC {
    }
    tm_escape_end();
}

static void *complete(void *unused)
{
    for (int depth = 1; depth <= TOO_DEEP; depth++)
        nest(depth);
    return unused;
}

int main(void)
{
    for (int i = 0; i < TRIES; i++) {
        fails(nothing);
        fails(ends_in_escape);
    }
    for (int i = 0; i < TRIES / 10; i++) {
        fails(many_stores);
        fails(deep);
    }
    CHECK(count == 0 && scratch[0] == 0);

    run_threads(THREADS, complete);
    CHECK(count == THREADS * TOO_DEEP);
    /* Sparing one block spares no other. */
    fails(nothing);

    TM_ATOMIC {
        CHECK(write(STDOUT_FILENO, "written once\n", 13) == 13);
    }
}
