/* A transaction watches a word from an escape, and another thread can change it meanwhile. */
//@ needs: escapes
//@ stat: tm.aborts_by_cause.conflict == 0
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

SHARED(long) has_looked, word;

static void watcher(void)
{
    ATOMIC {
        tm_escape_begin();
        for (; word == 0; yield())
            has_looked = 1;
        tm_escape_end();
    }
}

static void writer(void)
{
    while (has_looked == 0)
        yield();
    word = 1;
}

int main(void)
{
    TOGETHER(watcher, writer);
}
