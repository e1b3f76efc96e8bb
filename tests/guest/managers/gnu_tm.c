/* GCC's blocks are scheduled as tm_begin's are, and a cancelled one is let go. */
//@ cflags: -fgnu-tm
//@ set: tm.manager=custom
#include <assert.h>
#include <rvtm/manager.h>

int begins, commits, leaves, count;

static void begin(const struct tm_attempt *attempt)
{
    begins += attempt->name != 0;
}

static void committed(tm_name name)
{
    commits += name != 0;
}

static void left(tm_name name)
{
    leaves += name != 0;
}

const struct tm_manager tm_manager_custom = {tm_back_off, begin, committed, left};

static __attribute__((noipa)) void add(int cancels)
{
    __transaction_atomic {
        count++;
        if (cancels)
            __transaction_cancel;
    }
}

int main(void)
{
    add(0);
    add(1);
    add(0);
    assert(count == 2 && begins == 3 && commits == 2 && leaves == 1);
}
