/* It is given the status, and finds the transaction's stores still in place. */
//@ needs: handlers
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: xtm.pages_copied >= 1
#include "../conformance.h"

SHARED(long) word, word_in_handler, status_in_handler;

static void look(unsigned status)
{
    word_in_handler = word;
    status_in_handler = status;
}

int main(void)
{
    tm_set_abort_handler(look);
    unsigned status = attempt();
    if (status == 0) {
        word = 7;
        tm_abort(3);
    }
    CHECK(status == EXPLICIT(3) && word == 0);
    CHECK(status_in_handler == EXPLICIT(3) && word_in_handler == 7);
}
