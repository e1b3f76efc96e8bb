/* Long transactions follow one another until plain code, which they block falsely, stops them. */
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
