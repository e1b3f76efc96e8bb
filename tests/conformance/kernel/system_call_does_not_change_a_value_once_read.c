/* The kernel's store into a buffer respects isolation as a plain store does. */
//@ needs: strong-isolation
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) word;
SHARED(int) pipe[2];

static void reader(void)
{
    long first = 0, second = 0;
    ATOMIC {
        first = word;
        at(2);
        second = word;
    }
    CHECK(first == second);
}

static void receive_word(void)
{
    at(1);
    CHECK(read_bytes(pipe[0], &word, sizeof word) == sizeof word);
}

int main(void)
{
    long message = 7;
    open_pipe(pipe);
    write_bytes(pipe[1], &message, sizeof message);
    TOGETHER(reader, receive_word);
    CHECK(word == 7);
}
