/* C++: new and delete, virtual calls, and exceptions that are caught in a block or leave it. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ case: hardware
//@ args: hardware
//@ stat[rollback]: tm.aborts_by_cause.explicit >= 1
//@ case: irrevocable
//@ args: irrevocable
//@ stat[rollback]: tm.unrestricted + tm.locked == 1
#include <exception>
#include <stdexcept>

#include "check.h"

static long value, alive;

struct Counted {
    SAFE Counted() { alive++; }
    SAFE virtual ~Counted() transaction_safe { alive--; }
    SAFE virtual long weight() transaction_safe { return 1; }
};

struct Heavy : Counted {
    SAFE long weight() transaction_safe override { return ++value; }
};

static Counted *object;
static long *array;

static APART void new_and_delete_are_undone(int cancels)
{
    Counted *old = object = new Heavy;
    value = 4;
    __transaction_atomic {
        array = new long[9];
        array[8] = object->weight();
        delete object;
        object = new Counted;
        CANCEL_IF(cancels);
    }
    CHECK(alive == 1 && (cancels ? object == old && !array && value == 4 : array[8] == 5));
    CHECK(object->weight() == (cancels ? 5 : 1));
    atomic_noexcept {
        delete object;
        delete[] array;
        array = nullptr;
    }
}

static SAFE void thrower(long code)
{
    Counted unwound;
    value = code;
    throw code;
}

static APART void an_exception_that_leaves_commits()
{
    int depth = tm_depth();
    try {
        __transaction_atomic {
            CANCEL_IF(!yes);
            value = 7;
            if (yes)
                throw std::runtime_error("seven");
        }
        CHECK(false);
    } catch (const std::runtime_error &error) {
        CHECK(tm_depth() == depth && value == 7 && strcmp(error.what(), "seven") == 0);
    }
}

static APART void a_handler_may_throw_again()
{
    try {
        __transaction_atomic {
            try {
                thrower(3);
            } catch (...) {
                value++;
                throw;
            }
        }
    } catch (long code) {
        value *= code;
    }
    CHECK(value == 12 && alive == 0);
}

static APART void a_cancel_in_a_handler_ends_the_exception()
{
    value = 1;
    __transaction_atomic {
        try {
            thrower(2);
        } catch (...) { /* GCC 12 cannot compile a handler with a type beside a cancel. */
            CHECK(value == 2 && alive == 0);
            CANCEL_IF(yes);
        }
    }
    CHECK(value == 1 && alive == 0 && !std::current_exception() && !std::uncaught_exceptions());
}

static void tests()
{
    new_and_delete_are_undone(0);
    new_and_delete_are_undone(1);
    an_exception_that_leaves_commits();
    a_handler_may_throw_again();
    a_cancel_in_a_handler_ends_the_exception();
}

int main(int, char **arguments)
{
    run(arguments[1], tests);
}
