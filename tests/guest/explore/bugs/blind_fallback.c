/* A broken fallback path: the transaction does not read the lock that it stands in for. It takes an
 * abort in one thread, and a commit of another in the middle of the locked update. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

#define THREADS 3

static int is_fixed;
static volatile int lock OWN_LINE;
static volatile long count OWN_LINE;

static void *increment(void *unused)
{
    if (tm_try() == 0) {
        if (is_fixed && lock)
            tm_abort(1);
        count++;
        tm_commit();
        return unused;
    }
    while (__sync_lock_test_and_set(&lock, 1))
        continue;
    count++;
    __sync_lock_release(&lock);
    return unused;
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    run_threads(THREADS, increment);
    CHECK(count == THREADS);
}
