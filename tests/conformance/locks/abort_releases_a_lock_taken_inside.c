/* A lock is a word like any other, so the rollback frees it. */
//@ needs: rollback
#include "../conformance.h"

SHARED(int) mutex;

int main(void)
{
    unsigned status = attempt();
    if (status == 0) {
        lock(&mutex);
        tm_abort(mutex);
    }
    CHECK(status == EXPLICIT(1));
    CHECK(mutex == 0);
}
