/* Long transactions follow one another until plain code, which they block falsely, stops them. */

//@ case: plain_code_gets_through_a_stream_of_suspended_transactions
//@ designs: logtm-se
//@ set: kernel.timeslice=10000 kernel.grace=500 max_cycles=1e7
//@ set: signature.kind=bit-select signature.bits=64
//@ vary: harts = 1 2
//@ stat: tm.summary_conflicts > 0

#include <unistd.h>

#include "../transactions/check.h"

#define THREADS 4

static struct {
    volatile char bytes[16 << 10] OWN_LINE;
} owned[THREADS];
static volatile int must_stop OWN_LINE;

static void body(long index)
{
    if (index == 0) {
        usleep(500);
        must_stop = 1;
    }
    while (!must_stop) {
        TM_ATOMIC {
            for (size_t i = 0; i < sizeof owned->bytes; i += 64)
                owned[index].bytes[i]++;
            spin(50000);
        }
    }
}

int main(void)
{
    in_parallel(THREADS, body);
}
