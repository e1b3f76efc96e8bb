/* Greets through tohost, and exits there with CODE. */

//@ case: tohost_prints_and_gives_the_exit_status
//@ bare
//@ vary: cflags = -DCODE=0 -DCODE=7 -DCODE=512
//@ vary: mode = timed fast
//@ status[-DCODE=7]: 7
//@ status[-DCODE=512]: 255
//@ stdout: hello

#include "bare.h"

volatile uint64_t tohost;

static void request(uint64_t value)
{
    while (tohost) {
    }
    tohost = value;
}

void run(uint64_t hart, const uint8_t *device_tree)
{
    (void)device_tree;
    if (hart != 0)
        return;
    for (const char *c = "hello\n"; *c; c++)
        request(0x0101ull << 48 | *c);
    request(CODE << 1 | 1);
}
