/* A reader comes between a transaction's store and its commit. Under tcc it goes on at once with the
 * old value, unless the writer is irrevocable and so holds the token. */
//@ case: speculative
//@ designs: tcc logtm
//@ stat[tcc]: tm.stall_cycles == 0
//@ stat[logtm]: tm.stall_cycles > 10_000
//@ status[logtm]: 2
//@ case: holding the token
//@ designs: tcc
//@ args: deep
//@ stat: tm.unrestricted == 1
//@ stat: tm.stopped_cycles > 10_000
//@ status: 2
#include "../../conformance/conformance.h"

SHARED(long) word, seen;

static void writer(void)
{
    TM_ATOMIC {
        if (plan_.kind == DEEP)
            thread_id();
        word = 1;
        at(2);
        word = 2;
    }
}

static void reader(void)
{
    at(1);
    seen = word;
}

int main(void)
{
    word = seen = 0;
    TOGETHER(writer, reader);
    return (int)seen;
}
