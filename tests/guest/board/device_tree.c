/* Prints the device tree in hexadecimal. */
//@ helper
#include "bare.h"

void run(uint64_t hart, const uint8_t *device_tree)
{
    if (hart != 0)
        return;
    uint32_t size = 0;
    for (int i = 4; i < 8; i++)
        size = size << 8 | device_tree[i];
    for (uint32_t i = 0; i < size; i++)
        print_hex(device_tree[i], 2);
    FINISHER = FINISHER_PASS;
}
