/* Plain code keeps writing another line of the block's page, so a comparison of pages never comes out
 * equal. The block must complete all the same. */
//@ set: mode=fast
//@ stat[logtm]: tm.aborts_by_cause.validation >= 2
//@ stat[logtm]: tm.virtualized == 1
#include "../conformance.h"

SHARED(struct { long blocks; _Alignas(LINE) long neighbours; }) page;
SHARED(long) is_done;

static void block(void)
{
    TM_ATOMIC {
        nest_deeply();
        page.blocks++;
    }
    is_done = 1;
}

static void neighbour(void)
{
    for (long count = 0; !is_done; spin(100))
        CHECK(page.neighbours++ == count++);
}

int main(void)
{
    TOGETHER(block, neighbour);
    CHECK(page.blocks == 1);
}
