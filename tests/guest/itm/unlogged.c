/* Only the hardware undoes a pure function's stores, and the checker says so. */
//@ vary: log.mode = l1 software
//@ status[software]: check-failed
//@ stderr-has[software]: stores to memory that it has not logged
//@ stderr-has[software]: (attempts)
#include "check.h"

long attempts, value;

static ITM_PURE APART void count(void)
{
    attempts++;
}

int main(void)
{
    __transaction_atomic {
        value++;
        count();
        CANCEL_IF(yes);
    }
    return attempts;
}
