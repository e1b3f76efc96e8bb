/* Two transactions that are open together each allocate. They get different blocks, and never meet. */
//@ stat: tm.commits == 2
//@ stat[logtm logtm-se]: tm.true_conflicts == 0
//@ stat[logtm logtm-se]: tm.aborts == 0
#include "../conformance.h"

SHARED(long *) blocks[2];

static void allocate(long me)
{
    long *block = 0;
    /* The thread's first call sets up its heap. */
    tm_free(tm_malloc(sizeof *block));
    at(2);
    TM_ATOMIC {
        block = tm_malloc(sizeof *block);
        *block = me;
        at(3);
    }
    blocks[me] = block;
}

int main(void)
{
    crowd(2, allocate);
    CHECK(*blocks[0] == 0 && *blocks[1] == 1);
}
