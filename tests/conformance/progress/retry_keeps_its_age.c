/* The veteran begins first, but aborts and begins again after the newcomer. When the two then
 * collide, a design that goes by age must still count the veteran as the older. */
//@ needs: rollback
//@ stdout[logtm logtm-se]: the veteran won
//@ stat[logtm logtm-se]: tm.aborts_by_cause.explicit == 1
//@ stat[logtm logtm-se]: tm.aborts_by_cause.conflict >= 1
#include "../conformance.h"

SHARED(long) tickets, veterans_ticket;

/* Both read before either writes. */
static long take_ticket(void)
{
    long ticket = tickets;
    at(3);
    tickets = ticket + 1;
    return ticket;
}

static void veteran(void)
{
    TM_ATOMIC {
        if (is_before(2)) {
            at(2);
            tm_abort(0);
        }
        veterans_ticket = take_ticket();
    }
}

static void newcomer(void)
{
    at(1);
    TM_ATOMIC take_ticket();
}

int main(void)
{
    TOGETHER(veteran, newcomer);
    CHECK(tickets == 2);
    if (veterans_ticket == 0)
        SAY("the veteran won");
}
