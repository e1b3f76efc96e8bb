/* Calls through pointers find their clones; pure functions and wrappers are called as they are. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ stat[unbounded, !software]: tm.unrestricted == 0
//@ stat[software]: tm.unrestricted == 1
#include "check.h"

static long value;

/* An irrevocable block that may cancel keeps a journal, through the instrumented path. */
static ITM_PURE APART int is_instrumented(void)
{
    return software_logs() || tm_is_irrevocable();
}

#define ADDER(n)                                                                                   \
    static SAFE void add_##n(void)                                                                 \
    {                                                                                              \
        value += n;                                                                                \
    }
ADDER(1) ADDER(2) ADDER(4) ADDER(8) ADDER(16)

typedef void safe_function(void) __attribute__((transaction_safe));
safe_function *safe[] = {add_1, add_2, add_4, add_8, add_16};

static APART void no_clone(void)
{
    value += 100;
}

void (*any[])(void) = {(void (*)(void))add_1, no_clone};

static ITM_PURE APART long twice(long number)
{
    return 2 * number;
}

/* Only the instrumented path calls a wrapper, which has to save what it stores to. */
APART void set(long *place)
{
    *place = 1;
}

ITM_PURE APART __attribute__((transaction_wrap(set))) void set_wrapper(long *place)
{
    _ITM_LB(place, sizeof *place);
    *place = 2;
}

int main(void)
{
    for (int cancels = 0; cancels < 2; cancels++) {
        __transaction_atomic {
            for (int i = 0; i < 5 * yes; i++)
                safe[i]();
            value = twice(value);
            CANCEL_IF(cancels);
        }
        CHECK(value == 62);
    }
    for (int i = 0; i < 2 * yes; i++) {
        __transaction_relaxed {
            any[i]();
        }
    }
    CHECK(value == 163);

    __transaction_atomic {
        set(&value);
        CHECK(value == (is_instrumented() ? 2 : 1));
        CANCEL_IF(yes);
    }
    CHECK(value == 163);
}
