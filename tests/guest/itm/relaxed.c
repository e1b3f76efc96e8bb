/* A relaxed block with an unsafe call is irrevocable, and does it once. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ stdout: 1 2 3 4 5 6 7 8 9 10 11 12
//@ stdout: pure 13
//@ stat[rollback]: tm.unrestricted + tm.locked == 12 + 4
#include "check.h"

static long count, kept, undone;
static volatile int device;

static void *work(void *)
{
    for (int round = 0; round < 3; round++) {
        __transaction_atomic {
            kept++;
        }
        __transaction_relaxed {
            count++;
            dprintf(1, count < 12 ? "%ld " : "%ld\n", count);
            CHECK(_ITM_inTransaction() == inIrrevocableTransaction);
        }
    }
    return NULL;
}

static ITM_PURE APART void say(long number)
{
    char text[] = {'p', 'u', 'r', 'e', ' ', '0' + number / 10, '0' + number % 10, '\n'};
    rvtm_syscall(64, 1, (long)text, sizeof text);
}

static APART void writes_if(int is_wanted)
{
    __transaction_relaxed {
        kept++;
        if (is_wanted)
            getppid();
    }
}

int main(void)
{
    in_threads(work);
    CHECK(count == 12 && kept == 12 && _ITM_inTransaction() == outsideTransaction);

    /* An unsafe call that is not reached costs nothing. */
    writes_if(0);
    writes_if(1);
    CHECK(kept == 14);

    __transaction_relaxed {
        device = 1;
        CHECK(_ITM_inTransaction() == inIrrevocableTransaction);
    }

    /* Irrevocable blocks can still cancel. */
    __transaction_atomic {
        say(++count);
        CANCEL_IF(yes);
    }
    __transaction_relaxed {
        kept = device;
        __transaction_atomic {
            undone = kept = 9;
            CANCEL_IF(yes);
        }
    }
    CHECK(count == 12 && kept == 1 && undone == 0);
}
