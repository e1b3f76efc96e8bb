/* Three threads run back-to-back transactions of argv[1] cycles each, argv[2] times. */
#include "check.h"

static volatile long total OWN_LINE;
static long length, rounds;

static void body(long index)
{
    (void)index;
    for (long i = 0; i < rounds; i++) {
        TM_ATOMIC {
            total++;
            spin(length);
        }
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    length = atol(argv[1]);
    rounds = atol(argv[2]);
    in_parallel(3, body);
    CHECK(total == 3 * rounds);
}
