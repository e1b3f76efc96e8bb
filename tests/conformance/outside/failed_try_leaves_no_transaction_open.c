/* A virtualized tm_try loses, and the program does not try again. The kernel may be ready for a retry,
 * but the thread is outside any transaction: its stores are plain, and a commit is illegal. */
//@ needs: rollback
//@ set: mode=fast
//@ status: SIGILL
//@ stdout: outside
//@ stat[logtm]: tm.aborts_by_cause.validation == 1
#include "../conformance.h"

SHARED(long) word, question, answer;

static void quitter(void)
{
    if (tm_try() == 0) {
        nest_deeply();
        (void)word;
        at(2);
        tm_abort(0);
    }
    CHECK(tm_depth() == 0);
    question = 1;
    while (answer == 0) {
    }
    SAY("outside");
    tm_commit();
}

static void rival(void)
{
    at(1);
    word = 1;
    while (question == 0) {
    }
    answer = 1;
}

int main(void)
{
    TOGETHER(quitter, rival);
}
