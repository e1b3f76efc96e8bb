/* Readers overlap, so that the line is never free, until both writers have got through. */

//@ case: writers_get_through_a_stream_of_readers_only_because_stalled_requests_queue
//@ set: harts=8 max_cycles=3e6
//@ vary: mode = timed fast
//@ vary: tm.queue_stalled = true false
//@ status[false]: max-cycles
//@ same-with: check=false

#include "check.h"

static volatile long written OWN_LINE;
static volatile long reading OWN_LINE;

#define READERS 6

static void body(long index)
{
    if (index >= 2) {
        long seen = 0;
        __atomic_add_fetch(&reading, 1, __ATOMIC_RELAXED);
        while (seen < 2) {
            TM_ATOMIC {
                seen = written;
                spin(2000 + 137 * index);
            }
        }
        return;
    }
    while (reading < READERS) {
    }
    spin(20000 + 100000 * index);
    if (index == 0) {
        __atomic_add_fetch(&written, 1, __ATOMIC_RELAXED);
    } else {
        TM_ATOMIC {
            written++;
        }
    }
}

int main(void)
{
    in_parallel(2 + READERS, body);
}
