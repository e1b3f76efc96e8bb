/* Old values come back for lines that were written back to memory long before the abort. */
//@ needs: rollback unbounded
//@ set: l1.size=1K l2.size=2K
//@ stat[logtm]: tm.overflows >= 1
#include "../conformance.h"

enum { LINES = 128 };

SHARED(long) lines[LINES][LINE_WORDS];

int main(void)
{
    for (int i = 0; i < LINES; i++)
        lines[i][0] = i;
    unsigned status = attempt();
    if (status == 0) {
        for (int i = 0; i < LINES; i++)
            lines[i][0] = -1;
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    for (int i = 0; i < LINES; i++)
        CHECK(lines[i][0] == i);
}
