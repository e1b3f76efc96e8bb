/* A bare image that powers the board off at once. */
#include "board.h"

    .globl _start
_start:
    li t0, FINISHER
    li t1, FINISHER_PASS
    sw t1, 0(t0)
1:  j 1b
