/* Whether or not a design flattens nests, it counts them, and only the outermost end is a commit. */
//@ stat: tm.commits == 1
#include "../conformance.h"

enum { LEVELS = 40 };

int main(void)
{
    for (int level = 0; level < LEVELS; level++) {
        CHECK(tm_depth() == level);
        tm_begin();
    }
    for (int level = LEVELS; level > 0; level--) {
        CHECK(tm_depth() == level);
        tm_commit();
    }
    CHECK(tm_depth() == 0);
}
