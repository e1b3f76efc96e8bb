/* An AMO and an LR/SC pair both fall between a transaction's read and its write. */
//@ needs: strong-isolation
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

SHARED(long) word;

static void add_in_transaction(void)
{
    ATOMIC {
        long seen = word;
        at(2);
        word = seen + 1;
    }
}

static void add_by_amo(void)
{
    at(1);
    ATOMIC_ADD(word, 10);
}

static void add_by_reservation(void)
{
    at(1);
    for (long seen = word; !__sync_bool_compare_and_swap(&word, seen, seen + 100);)
        seen = word;
}

int main(void)
{
    TOGETHER(add_in_transaction, add_by_amo, add_by_reservation);
    CHECK(word == 111);
}
