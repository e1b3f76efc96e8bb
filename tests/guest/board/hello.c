/* Greets through the UART, TIMES times, and writes FINISH to the finisher. */

//@ case: the_finisher_gives_the_exit_status
//@ bare
//@ cflags: -DTIMES=1
//@ vary: cflags = -DFINISH=0x5555 -DFINISH=0x2a3333 -DFINISH=0x1003333
//@ status[-DFINISH=0x2a3333]: 42
//@ status[-DFINISH=0x1003333]: 255
//@ stdout: hello

#include "bare.h"

void run(uint64_t hart, const uint8_t *device_tree)
{
    (void)device_tree;
    if (hart != 0)
        return;
    for (long i = 0; i < TIMES; i++)
        print("hello\n");
    FINISHER = FINISH;
}
