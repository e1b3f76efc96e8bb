/* A transaction that is suspended many times, and moves between harts, still rolls back to its own
 * registers and memory. */

//@ case: a_migrated_transaction_rolls_back_to_its_own_checkpoint
//@ designs: logtm-se
//@ set: kernel.timeslice=10000 kernel.grace=500 harts=2
//@ vary: signature.kind = perfect bit-select h3
//@ vary[bit-select]: signature.bits = 64 32768
//@ vary[h3]: signature.bits = 64 2048
//@ vary: log.mode = l1 buffer
//@ stat: tm.aborts_by_cause.explicit == 3
//@ stat: tm.suspended >= 9
//@ stat: kernel.migrations >= 9

#define _GNU_SOURCE
#include <fenv.h>
#include <sched.h>

#include "../transactions/check.h"

#define THREADS 3
#define WORDS 100

static struct {
    volatile long words[WORDS] OWN_LINE;
} owned[THREADS];

static void move_to(long hart)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(hart, &set);
    CHECK(sched_setaffinity(0, sizeof set, &set) == 0);
}

static void body(long index)
{
    static const int roundings[THREADS] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    register double kept asm("fs4") = index + 0.5;
    register long count asm("s7") = index + 7;
    fesetround(roundings[index]);
    asm volatile("" : "+f"(kept), "+r"(count));

    /* Small signatures may conflict falsely. */
    unsigned status;
    do
        status = tm_try();
    while (TM_CAUSE(status) == TM_CAUSE_CONFLICT);
    if (status == 0) {
        asm volatile("fmv.d.x fs4, zero; li s7, 0; fsrmi 0");
        for (int i = 0; i < WORDS; i++) {
            owned[index].words[i] = 1;
            spin(1000);
            if (i % 25 == 0) {
                tm_escape_begin();
                move_to((index + i / 25) % 2);
                tm_escape_end();
            }
        }
        tm_abort(42);
    }
    asm volatile("" : "+f"(kept), "+r"(count));
    CHECK(kept == index + 0.5 && count == index + 7);
    CHECK(TM_CODE(status) == 42 && fegetround() == roundings[index]);
    for (int i = 0; i < WORDS; i++)
        CHECK(owned[index].words[i] == 0);
}

int main(void)
{
    in_parallel(THREADS, body);
}
