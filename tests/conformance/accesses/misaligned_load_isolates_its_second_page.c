/* A load begins on one page and ends on the next. A store to the second alone conflicts with it. */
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

SHARED(char) pages[2 * PAGE];

static long load_across(void)
{
    long value;
    __asm__ __volatile__("ld %0, -4(%1)" : "=r"(value) : "r"(pages + PAGE) : "memory");
    return value;
}

static void reader(void)
{
    long first = 0, second = 0;
    ATOMIC {
        first = load_across();
        at(2);
        second = load_across();
    }
    CHECK(first == second);
}

static void writer(void)
{
    at(1);
    TM_ATOMIC pages[PAGE] = 1;
}

int main(void)
{
    TOGETHER(reader, writer);
}
