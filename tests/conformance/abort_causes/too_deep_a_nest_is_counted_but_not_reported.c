/* Hardware that runs out of levels aborts with the cause nesting, and the transaction starts again in
 * XTM. Only the statistics tell: tm_try returns 0 again. */
//@ needs: rollback
//@ stat[logtm]: tm.aborts_by_cause.nesting == 1
//@ stat[logtm]: tm.virtualized == 1
#include "../conformance.h"

SHARED(long) counter;

int main(void)
{
    CHECK(attempt() == 0);
    counter++;
    nest_deeply();
    tm_commit();
    CHECK(counter == 1);
}
