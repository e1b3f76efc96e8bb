/* An inner abort comes back to the inner begin or, where nests are flattened, to the outer one. Either
 * way, memory and depth are those of the begin that reports it. */
//@ needs: rollback
//@ set[logtm]: tm.levels=1 tm.too_deep=flatten
//@ stdout[logtm]: flattened
//@ stdout[logtm-se]: partial
//@ stdout[!partial-abort]: flattened
#include "../conformance.h"

SHARED(long) outer_word, inner_word;

int main(void)
{
    unsigned outer = attempt();
    if (outer != 0) {
        CHECK(outer == EXPLICIT(9) && tm_depth() == 0);
        CHECK(outer_word == 0 && inner_word == 0);
        SAY("flattened");
        return 0;
    }
    outer_word = 1;
    unsigned inner = attempt();
    if (inner == 0) {
        inner_word = 1;
        tm_abort(9);
    }
    CHECK(inner == EXPLICIT(9) && tm_depth() == 1);
    tm_commit();
    CHECK(outer_word == 1 && inner_word == 0);
    SAY("partial");
}
