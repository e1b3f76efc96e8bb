/* The inner tm_begin cannot turn irrevocable, since the outermost level is a tm_try. */
//@ needs: rollback
//@ stat: tm.unrestricted == 0
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(long) word;

int main(void)
{
    unsigned status = attempt();
    if (status == 0) {
        word = 1;
        TM_ATOMIC thread_id();
        tm_commit();
    }
    CHECK(status == SYSCALL);
    CHECK(word == 0 && tm_depth() == 0);
}
