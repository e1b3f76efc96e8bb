/* munmap must interrupt every hart, among them one that is stalled for a long transaction. */

//@ case: a_stalled_hart_answers_a_tlb_shootdown
//@ vary: mode = timed fast
//@ stat: tm.stall_cycles > 2_000_000
//@ same-with: check=false

#include <sys/mman.h>

#include "check.h"

#define LONG 3000000

static volatile long held OWN_LINE;
static volatile long about_to_begin OWN_LINE;
static unsigned long committed OWN_LINE, unmapped, loaded;

static void body(long index)
{
    if (index == 0) {
        about_to_begin = 1;
        TM_ATOMIC {
            held = 1;
            spin(LONG);
        }
        committed = cycle();
        return;
    }
    while (!about_to_begin) {
    }
    spin(LONG / 10 * index);
    if (index == 1) {
        CHECK(held == 1);
        loaded = cycle();
    } else {
        char *page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        *(volatile char *)page = 1;
        CHECK(munmap(page, 4096) == 0);
        unmapped = cycle();
    }
}

int main(void)
{
    in_parallel(3, body);
    CHECK(unmapped + LONG / 2 < committed);
    CHECK(unmapped + LONG / 2 < loaded);
}
