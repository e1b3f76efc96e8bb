/* Two threads take two words in opposite orders until one of them loses. A design that finds
 * conflicts only by comparing pages calls the cause validation. */
//@ needs: rollback
//@ stdout[logtm logtm-se]: 0x10001
//@ stat[logtm logtm-se]: tm.aborts_by_cause.conflict >= 1
#include "../conformance.h"

SHARED(long) words[2][PAGE_WORDS];
SHARED(unsigned) loss;

static void collide(long me)
{
    while (loss == 0) {
        unsigned status = tm_try();
        if (status == 0) {
            words[me][0]++;
            spin(STEP);
            words[1 - me][0]++;
            tm_commit();
        } else if (status != INTERRUPT) {
            loss = status;
        }
    }
}

int main(void)
{
    crowd(2, collide);
    CHECK(loss == CONFLICT || loss == VALIDATION);
    CHECK(words[0][0] == words[1][0]);
    say_status(loss);
}
