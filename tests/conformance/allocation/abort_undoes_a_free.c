/* A block that an aborted transaction freed is intact, and is not handed out again. */
//@ needs: rollback
#include "../conformance.h"

int main(void)
{
    volatile long *block = tm_malloc(sizeof *block);
    *block = 42;
    unsigned status = attempt();
    if (status == 0) {
        tm_free((void *)block);
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    CHECK(tm_malloc(sizeof *block) != block);
    CHECK(*block == 42);
}
