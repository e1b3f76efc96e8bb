/* Each compensation appends its argument to a number. */
//@ needs: open-nesting
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(long) digits;

static void append(void *digit)
{
    digits = digits * 10 + (long)digit;
}

int main(void)
{
    unsigned status = attempt();
    if (status == 0) {
        for (long digit = 1; digit <= 3; digit++) {
            tm_begin_open();
            tm_commit_open(append, (void *)digit);
        }
        tm_abort(1);
    }
    CHECK(status == EXPLICIT(1));
    /* An attempt that failed early may have left digits in front. */
    CHECK(digits % 1000 == 321);
}
