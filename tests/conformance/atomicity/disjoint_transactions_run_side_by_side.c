/* Two transactions read one word and write others. Neither has a reason to wait or abort. */
//@ stat: tm.commits == 2
//@ stat: tm.aborts_by_cause.conflict == 0
//@ stdout[logtm logtm-se]: the short one overtook the long one
#include "../conformance.h"

SHARED(long) rate = 3, slow_result, quick_result;

static void slow(void)
{
    TM_ATOMIC {
        slow_result = rate * 2;
        at(2);
    }
}

static void quick(void)
{
    at(1);
    TM_ATOMIC quick_result = rate * 5;
    if (is_before(2))
        SAY("the short one overtook the long one");
}

int main(void)
{
    TOGETHER(slow, quick);
    CHECK(slow_result == 6 && quick_result == 15);
}
