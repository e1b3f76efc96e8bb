/* Two transactions search a table for a key, and find none. Each would put it in a slot of its own. */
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

enum { SLOTS = 2, KEY = 7 };

SHARED(long) table[SLOTS][PAGE_WORDS];

static int count_key(void)
{
    int count = 0;
    for (int slot = 0; slot < SLOTS; slot++)
        count += table[slot][0] == KEY;
    return count;
}

static void insert(long slot)
{
    ATOMIC {
        int is_absent = count_key() == 0;
        at(1);
        if (is_absent)
            table[slot][0] = KEY;
    }
}

int main(void)
{
    crowd(SLOTS, insert);
    CHECK(count_key() == 1);
}
