/* A signal's handler never runs inside a transaction: that aborts first, or commits first. */
//@ needs: rollback
//@ stdout[logtm logtm-se]: 0x10004
#include "../conformance.h"

SHARED(long) word, victim_id, was_handled;

static void handler(int signal)
{
    (void)signal;
    CHECK(tm_depth() == 0 && word != 1);
    was_handled = 1;
}

static void victim(void)
{
    victim_id = thread_id();
    unsigned status = tm_try();
    if (status == 0) {
        word = 1;
        at(4);
        word = 2;
        tm_commit();
    }
    while (!was_handled) {
    }
    CHECK(status == 0 || status == INTERRUPT);
    say_status(status);
}

static void sender(void)
{
    at(1);
    send_signal(victim_id);
}

int main(void)
{
    on_signal(handler);
    TOGETHER(victim, sender);
}
