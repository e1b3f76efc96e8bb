/* A design that cannot roll back begins nothing, and returns the cause 8 with no retry bit. */
//@ stdout[rollback]: 0x00000
//@ stdout[!rollback]: 0x00008
#include "../conformance.h"

int main(void)
{
    unsigned status = attempt();
    CHECK(status == 0 || status == UNSUPPORTED);
    CHECK(tm_depth() == (status == 0));
    if (status == 0)
        tm_commit();
    say_status(status);
}
