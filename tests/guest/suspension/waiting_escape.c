/* A transaction fills its signatures, and then waits in an escape for plain code, by a pipe and by
 * spinning. False conflicts must not keep that code from answering. */

//@ set: kernel.timeslice=10000 kernel.grace=500

//@ case: false_conflicts_do_not_stop_the_thread_that_an_escape_waits_for
//@ designs: logtm logtm-se
// Long enough that no restart in XTM repeats an escape.
//@ set[logtm]: kernel.grace=500000
//@ vary[logtm-se]: signature.kind = perfect bit-select h3
//@ vary[bit-select]: signature.bits = 64 32768
//@ vary[h3]: signature.bits = 64 2048
//@ vary: harts = 1 3
//@ stat: tm.commits == 1

//@ case: the_checker_and_the_filters_change_nothing
//@ designs: logtm-se
//@ set: signature.kind=bit-select signature.bits=64 harts=2
//@ vary: mode = timed fast
//@ same-with: check=false

#include <stdatomic.h>
#include <unistd.h>

#include "../transactions/check.h"

static volatile char large[32 << 10] OWN_LINE;
static atomic_int asked OWN_LINE, answered OWN_LINE;
static int ends[2] OWN_LINE;

static void ask(void)
{
    char byte;
    TM_ATOMIC {
        for (size_t i = 0; i < sizeof large; i += 64)
            large[i]++;
        tm_escape_begin();
        asked = 1;
        CHECK(read(ends[0], &byte, 1) == 1);
        tm_escape_end();

        spin(100000);
        tm_escape_begin();
        asked = 2;
        while (!answered) {
        }
        tm_escape_end();
    }
}

static void answer(void)
{
    while (asked < 1) {
    }
    CHECK(write(ends[1], "!", 1) == 1);
    while (asked < 2) {
    }
    answered = 1;
}

static void body(long index)
{
    index ? answer() : ask();
}

int main(void)
{
    CHECK(pipe(ends) == 0);
    in_parallel(2, body);
    CHECK(large[0] == 1);
}
