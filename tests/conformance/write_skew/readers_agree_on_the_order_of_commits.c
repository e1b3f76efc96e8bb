/* Two writers set a word each. If one reader sees only the first set, the other cannot see only the
 * second. */
//@ case: shallow
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ case: control
//@ args: control
//@ status: 1
#include "../conformance.h"

SHARED(long) words[2][PAGE_WORDS];
SHARED(int) saw_only[2];

static void play(long thread)
{
    long me = thread % 2, early = 0, late = 0;
    if (thread < 2) {
        at(1);
        ATOMIC words[me][0] = 1;
        return;
    }
    ATOMIC {
        early = words[1 - me][0];
        at(2);
        late = words[me][0];
    }
    saw_only[me] = late && !early;
}

int main(void)
{
    crowd(4, play);
    CHECK(!(saw_only[0] && saw_only[1]));
}
