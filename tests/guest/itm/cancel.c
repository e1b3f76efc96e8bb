/* A cancel undoes its own block and no other, wherever that runs. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ vary: cflags = -O0 -O2
//@ case: hardware
//@ args: hardware
//@ stat[rollback]: tm.aborts_by_cause.explicit >= 1
//@ case: irrevocable
//@ args: irrevocable
//@ stat[rollback]: tm.unrestricted + tm.locked == 1
//@ case: flattened
//@ args: hardware
//@ set: tm.levels=1 tm.too_deep=flatten
//@ case: too deep
//@ args: hardware
//@ set: tm.levels=2
//@ stat[logtm]: tm.virtualized >= 1
#include "check.h"

static long a, b, c;

static APART void undoes_stores_and_skips_the_rest(void)
{
    long local = 1, array[4] = {1, 2, 3, 4};
    a = 1;
    __transaction_atomic {
        a = local = 9;
        array[2] += a;
        array[yes] = 9;
        CANCEL_IF(yes);
        b = 9;
    }
    CHECK(a == 1 && b == 0 && local == 1 && array[yes] == 2 && array[yes + 1] == 3);
    __transaction_atomic {
        a = local = 2;
        CANCEL_IF(!yes);
    }
    CHECK(a == 2 && local == 2);
}

static APART void an_inner_block_keeps_its_parents_stores(void)
{
    long array[4] = {0};
    __transaction_atomic {
        a = b = 1;
        array[2] += b;
        __transaction_atomic {
            a = c = 2;
            array[2] += a;
            CANCEL_IF(yes);
        }
        b += a;
    }
    CHECK(a == 1 && b == 2 && c == 0);
    CHECK(array[yes + 1] == 1);
}

/* Each level adds to `a` and to its parent's local, and that at `cancelled` cancels afterwards. */
static SAFE void descend(int depth, int cancelled, long *parents)
{
    long mine = 0;
    __transaction_atomic {
        a++;
        ++*parents;
        if (depth < 3)
            descend(depth + 1, cancelled, &mine);
        CHECK(mine == (depth < 3 && depth + 1 != cancelled));
        CANCEL_IF(depth == cancelled);
    }
}

static APART void a_parent_undoes_its_committed_children(void)
{
    for (int cancelled = 1; cancelled <= 4; cancelled++) {
        long mine = a = 0;
        descend(1, cancelled, &mine);
        CHECK(a == cancelled - 1 && mine == (cancelled > 1));
    }
}

static __attribute__((transaction_may_cancel_outer, noipa)) void give_up(void)
{
    __transaction_atomic {
        c = 5;
        CANCEL_IF(!yes);
        if (yes)
            __transaction_cancel [[outer]];
    }
}

static APART void outer_undoes_every_level(void)
{
    a = b = c = 0;
    __transaction_atomic [[outer]] {
        a = 5;
        give_up();
        b = 5;
    }
    CHECK(a == 0 && b == 0 && c == 0);
}

static void tests(void)
{
    int depth = tm_depth();
    undoes_stores_and_skips_the_rest();
    an_inner_block_keeps_its_parents_stores();
    a_parent_undoes_its_committed_children();
    outer_undoes_every_level();
    CHECK(tm_depth() == depth);
}

int main(int, char **arguments)
{
    run(arguments[1], tests);
}
