/* Greets through tohost, and exits there with CODE. */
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
