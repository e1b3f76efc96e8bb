/* An atomicity violation: the balance is checked in one transaction, and lowered in another. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

static int is_fixed;
static long balance OWN_LINE = 100;

static void *withdraw(void *unused)
{
    if (is_fixed) {
        TM_ATOMIC {
            if (balance >= 70)
                balance -= 70;
        }
        return unused;
    }
    int has_enough;
    TM_ATOMIC {
        has_enough = balance >= 70;
    }
    if (has_enough) {
        TM_ATOMIC {
            balance -= 70;
        }
    }
    return unused;
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    run_threads(2, withdraw);
    CHECK(balance == 30);
}
