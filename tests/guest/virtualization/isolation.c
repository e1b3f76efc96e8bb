/* Virtualized transactions move money between pages while others look on. */

//@ case: a_commit_is_atomic_for_transactions_and_plain_code
//@ designs: logtm
//@ set: max_cycles=5e9
//@ vary: set = harts=5 "harts=5 mode=fast" "harts=2 kernel.timeslice=5000"
//@ stat: tm.virtualized >= 24

#include "virtual.h"

#define ACCOUNTS 6
#define MOVERS 3
#define ROUNDS 12

static lone_word accounts[ACCOUNTS], first, last, finished;

static void move(long index)
{
    for (long round = 0; round < ROUNDS; round++) {
        TM_ATOMIC {
            if (index > 0)
                virtualize();
            first.value++;
            accounts[(index + round) % ACCOUNTS].value -= round;
            spin(5000);
            accounts[(index * round) % ACCOUNTS].value += round;
            last.value++;
        }
    }
    __atomic_fetch_add(&finished.value, 1, __ATOMIC_SEQ_CST);
}

static void audit(void)
{
    long sum = 0;
    TM_ATOMIC for (int i = 0; i < ACCOUNTS; i++) sum += accounts[i].value;
    CHECK(sum == 0);
}

/* Plain loads must not find a commit half done, whichever way it goes. */
static void peek(void)
{
    long earlier = first.value;
    CHECK(last.value >= earlier);
    earlier = last.value;
    CHECK(first.value >= earlier);
}

static void work(long index)
{
    if (index < MOVERS)
        move(index);
    while (index >= MOVERS && finished.value < MOVERS) {
        index == MOVERS ? audit() : peek();
        spin(500);
    }
}

int main(void)
{
    in_parallel(MOVERS + 2, work);
    audit();
    CHECK(first.value == MOVERS * ROUNDS && last.value == first.value);
}
