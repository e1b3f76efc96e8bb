/* Greets through the UART, TIMES times, and writes FINISH to the finisher. */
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
