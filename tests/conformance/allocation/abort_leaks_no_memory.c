/* A hundred aborted allocations of a megabyte would leave the next block a long way off. */
//@ needs: rollback
#include "../conformance.h"

enum { SIZE = 1 << 20, ABORTS = 100 };

int main(void)
{
    char *first = tm_malloc(SIZE);
    tm_free(first);
    for (int i = 0; i < ABORTS; i++) {
        unsigned status = attempt();
        if (status == 0)
            tm_abort(tm_malloc(SIZE) != 0);
        CHECK(status == EXPLICIT(1));
    }
    CHECK(tm_malloc(SIZE) == first);
}
