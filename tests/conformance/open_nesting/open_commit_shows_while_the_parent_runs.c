/* The parent waits, in an escape, until another thread has seen what its nest stored. */
//@ needs: open-nesting escapes
//@ case: shallow
//@ stat: tm.open_commits >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(long) question, answer;

static void ask(void)
{
    ATOMIC {
        tm_begin_open();
        question = 1;
        tm_commit_open(0, 0);
        tm_escape_begin();
        while (answer == 0)
            yield();
        tm_escape_end();
    }
}

static void reply(void)
{
    while (question == 0)
        yield();
    answer = 1;
}

int main(void)
{
    TOGETHER(ask, reply);
}
