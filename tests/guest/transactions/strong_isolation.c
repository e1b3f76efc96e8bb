/* Plain code, and the kernel in its system calls, never see a transaction's stores before its
 * commit, and are not kept out for ever by a hart that commits and begins again at once. */

//@ case: plain_code_and_system_calls_respect_isolation
//@ vary: mode = timed fast
//@ stat: tm.stall_cycles > 0
//@ same-with: check=false

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "check.h"

/* Odd only inside a transaction. */
static volatile int word OWN_LINE;
static volatile int finished OWN_LINE;

static void write_pairs(void)
{
    while (finished < 3) {
        TM_ATOMIC {
            word = 1;
            spin(300);
            word = 0;
        }
    }
}

static void look(long how)
{
    int ends[2], copy;
    struct timespec moment = {0, 1000};
    CHECK(pipe(ends) == 0);
    for (int i = 0; i < 50; i++) {
        if (how == 1) {
            CHECK(word == 0);
        } else if (how == 2) {
            CHECK(write(ends[1], (void *)&word, sizeof word) == sizeof word);
            CHECK(read(ends[0], &copy, sizeof copy) == sizeof copy && copy == 0);
        } else {
            CHECK(syscall(SYS_futex, &word, FUTEX_WAIT, 1, &moment) == -1 && errno == EAGAIN);
        }
    }
    __atomic_add_fetch(&finished, 1, __ATOMIC_RELAXED);
}

static void body(long index)
{
    index == 0 ? write_pairs() : look(index);
}

int main(void)
{
    in_parallel(4, body);
}
