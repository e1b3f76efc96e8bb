/* The output cannot be taken back, so neither can the block. */
//@ status: SIGABRT
//@ stdout: too late
//@ stderr-has: tm_abort
#include "../conformance.h"

int main(void)
{
    TM_ATOMIC {
        SAY("too late");
        tm_abort(0);
    }
}
