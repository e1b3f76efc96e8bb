/* A write to a pipe is refused its buffer by a transaction, which then needs the kernel itself: for a
 * page fault, and for the same pipe. Had the first call kept its locks, neither would ever end. */
//@ needs: strong-isolation escapes
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
#include "../conformance.h"

SHARED(long) word;
SHARED(int) pipe[2];

static void holder(void)
{
    volatile long *fresh = map_pages(1);
    TM_ATOMIC {
        word = 1;
        at(2);
        *fresh = 1;
        tm_escape_begin();
        CHECK(write_bytes(pipe[1], fresh, sizeof *fresh) == sizeof *fresh);
        tm_escape_end();
    }
}

static void send_word(void)
{
    at(1);
    CHECK(write_bytes(pipe[1], &word, sizeof word) == sizeof word);
}

int main(void)
{
    open_pipe(pipe);
    TOGETHER(holder, send_word);
}
