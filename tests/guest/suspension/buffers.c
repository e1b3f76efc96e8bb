/* System calls whose buffers lie in the sets of a transaction that sleeps in an escape. They wait
 * for its end, each with its own data in the kernel's buffer. */

//@ case: system_calls_wait_for_a_suspended_transaction_that_has_their_buffers
//@ set: kernel.timeslice=10000 kernel.grace=500
//@ designs: logtm logtm-se
// Long enough that no restart in XTM repeats an escape.
//@ set[logtm]: kernel.grace=500000
//@ vary[logtm-se]: signature.kind = perfect bit-select h3
//@ vary[bit-select]: signature.bits = 64 32768
//@ vary[h3]: signature.bits = 64 2048
//@ vary: harts = 1 3
//@ stat: tm.suspended > 0
//@ stat: tm.summary_conflicts >= 4

#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../transactions/check.h"

enum { HOLDER, WRITER, READER, OTHER_READER, WAITER, THREADS };

static char written[8] OWN_LINE = "old";
static volatile char read_into[2][256] OWN_LINE;
static volatile int lock OWN_LINE;
static atomic_int is_held OWN_LINE;
static int out[2] OWN_LINE, in[2][2];

static void hold(void)
{
    TM_ATOMIC {
        strcpy(written, "torn");
        lock = 1;
        char before = read_into[0][0] | read_into[1][0];
        tm_escape_begin();
        is_held = 1;
        usleep(500);
        tm_escape_end();
        CHECK((read_into[0][0] | read_into[1][0]) == before);
        strcpy(written, "new");
        lock = 2;
    }
}

static void body(long role)
{
    if (role == HOLDER)
        return hold();
    while (!is_held)
        usleep(10);
    if (role == WRITER)
        CHECK(write(out[1], written, 4) == 4);
    else if (role == WAITER)
        CHECK(syscall(SYS_futex, &lock, FUTEX_WAIT, 1, NULL) == -1);
    else
        CHECK(read(in[role - READER][0], (char *)read_into[role - READER], 4) == 4);
}

int main(void)
{
    char seen[4];
    CHECK(pipe(out) == 0 && pipe(in[0]) == 0 && pipe(in[1]) == 0);
    CHECK(write(in[0][1], "one", 4) == 4 && write(in[1][1], "two", 4) == 4);
    in_parallel(THREADS, body);
    CHECK(read(out[0], seen, 4) == 4 && strcmp(seen, "new") == 0);
    CHECK(strcmp((char *)read_into[0], "one") == 0 && strcmp((char *)read_into[1], "two") == 0);
}
