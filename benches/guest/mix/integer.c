/* Integer work on small arrays: hashing, a sort, a bitwise CRC and greatest common divisors. */
#include "mix.h"

#define ROUNDS 245
#define COUNT 1024
#define CRC32_POLYNOMIAL 0xedb88320u

static unsigned numbers[COUNT];

static void shell_sort(void)
{
    for (unsigned gap = COUNT / 3; gap > 0; gap = gap == 2 ? 1 : gap / 3) {
        for (unsigned i = gap; i < COUNT; i++) {
            unsigned number = numbers[i], place = i;
            for (; place >= gap && numbers[place - gap] > number; place -= gap)
                numbers[place] = numbers[place - gap];
            numbers[place] = number;
        }
    }
}

static unsigned crc(void)
{
    const unsigned char *bytes = (const unsigned char *)numbers;
    unsigned remainder = ~0u;
    for (unsigned i = 0; i < sizeof numbers / 2; i++) {
        remainder ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            remainder = remainder >> 1 ^ (-(remainder & 1) & CRC32_POLYNOMIAL);
    }
    return remainder;
}

static unsigned gcd(unsigned a, unsigned b)
{
    while (b != 0) {
        unsigned rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

unsigned long run_integer(void)
{
    unsigned long checksum = 0;
    for (int round = 0; round < ROUNDS; round++) {
        for (unsigned i = 0; i < COUNT; i++)
            numbers[i] = (unsigned)rvtm_scramble(checksum + i);
        for (unsigned i = 0; i < COUNT; i += 8)
            checksum += gcd(numbers[i], numbers[i + 1]);
        shell_sort();
        checksum = rvtm_scramble(checksum + crc());
    }
    return checksum;
}
