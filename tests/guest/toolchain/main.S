/* Has a main for the C library to call, and uses rvtm's header. Exits with 2. */
#include <rvtm/xtm.h>

    .globl main
main:
    li a0, XTM_CAUSE_EXPLICIT
    ret
