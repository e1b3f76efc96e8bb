/* The kernel's copy of a buffer respects isolation as a plain load does. */
//@ needs: strong-isolation
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;
SHARED(int) pipe[2];

static void writer(void)
{
    ATOMIC {
        word = 1;
        at(2);
        word = 2;
    }
}

static void send_word(void)
{
    at(1);
    CHECK(write_bytes(pipe[1], &word, sizeof word) == sizeof word);
}

int main(void)
{
    long sent;
    open_pipe(pipe);
    TOGETHER(writer, send_word);
    CHECK(read_bytes(pipe[0], &sent, sizeof sent) == sizeof sent);
    CHECK(sent != 1);
}
