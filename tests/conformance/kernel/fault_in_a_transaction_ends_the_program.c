/* A wild store is no reason to retry, whether in hardware or in any fallback. */
//@ status: SIGSEGV
//@ case: shallow
//@ case: deep
//@ args: deep
#include "../conformance.h"

SHARED(long *) nowhere;

int main(void)
{
    ATOMIC *nowhere = 1;
}
