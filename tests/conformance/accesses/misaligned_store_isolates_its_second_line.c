/* A store begins in one line and ends in the next. A load of the second alone does not see it. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(char) lines[2 * LINE];

static void store_across(long value)
{
    __asm__ __volatile__("sd %0, -4(%1)" : : "r"(value), "r"(lines + LINE) : "memory");
}

static void writer(void)
{
    ATOMIC {
        store_across(-1);
        at(2);
        store_across(0);
    }
}

static void reader(void)
{
    char seen = 0;
    at(1);
    TM_ATOMIC seen = lines[LINE];
    CHECK(seen == 0);
}

int main(void)
{
    TOGETHER(writer, reader);
}
