// What TM_ATOMIC does only in C++.

//@ case: in_cpp_exceptions_and_continue_leave_tm_atomic_committed
//@ cflags: -pedantic
//@ stdout: passed

#include <cassert>
#include <cstdio>
#include <initializer_list>
#include <thread>
#include <tm.h>

static long shared;

static void throw_from_depth(bool atomic)
{
    if (!atomic)
        throw 0;
    TM_ATOMIC {
        shared = 1;
        throw tm_depth();
    }
}

static void an_exception_commits()
{
    // A process's first throw makes a system call.
    for (bool atomic : {false, true}) {
        try {
            throw_from_depth(atomic);
        } catch (int depth) {
            assert(depth == atomic && shared == atomic && tm_depth() == 0);
        }
    }
}

static void continue_goes_to_the_loop()
{
    int skipped = 0;
    for (int i = 0; i < 4; i++) {
        TM_ATOMIC {
            if (i % 2)
                continue;
        }
        skipped++;
    }
    assert(skipped == 2 && tm_depth() == 0);
}

static void library_threads_need_no_set_up()
{
    auto add = [] {
        for (int i = 0; i < 500; i++) {
            TM_ATOMIC {
                shared++;
            }
        }
    };
    shared = 0;
    std::thread first(add), second(add);
    first.join();
    second.join();
    assert(shared == 1000);
}

int main()
{
    an_exception_commits();
    continue_goes_to_the_loop();
    library_threads_need_no_set_up();
    std::puts("passed");
}
