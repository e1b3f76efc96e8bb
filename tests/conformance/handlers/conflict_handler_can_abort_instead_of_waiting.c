/* Where an access would stall, the handler is told of it, and its answer ends the transaction. */
//@ needs: handlers
//@ stdout[logtm logtm-se]: 0x10001
#include "../conformance.h"

SHARED(long) word;
SHARED(void *) refused;

static int give_up(void *address, int is_write)
{
    refused = is_write ? 0 : address;
    return TM_ABORT;
}

static void holder(void)
{
    TM_ATOMIC {
        word = 1;
        at(3);
    }
}

static void impatient(void)
{
    tm_set_conflict_handler(give_up);
    at(1);
    unsigned status = tm_try();
    if (status == 0) {
        (void)word;
        tm_commit();
    }
    if (refused) {
        CHECK(refused == &word && status == CONFLICT);
        say_status(status);
    }
}

int main(void)
{
    TOGETHER(holder, impatient);
}
