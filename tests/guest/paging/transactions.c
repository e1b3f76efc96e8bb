/* Transactions whose data and logs do not fit in 8 MiB of RAM. Cases take a stride in words. */

//@ set: memory.size=8M max_cycles=2e9
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0

#include "../kernel/check.h"

#include <tm.h>

#define MIB (1L << 20)
#define WORDS (8 * MIB / (long)sizeof(long))
#define PAGE_WORDS (PAGE / (long)sizeof(long))
#define OWN_PAGE __attribute__((aligned(PAGE)))

static volatile long large[WORDS] OWN_PAGE, other[WORDS] OWN_PAGE;
static long stride OWN_PAGE;

static void add_to_all(volatile long *words, long amount)
{
    for (long i = 0, step = stride; i < WORDS; i += step)
        words[i] += amount;
}

static void check_all(const volatile long *words, long value)
{
    for (long i = 0, step = stride; i < WORDS; i += step)
        CHECK(words[i] == value);
}

// Side by side, full signatures would abort each other falsely, paging or not.
//@ case: with_signatures_a_transaction_larger_than_ram_stays_in_hardware
//@ designs: logtm-se
//@ vary: signature.kind = h3 perfect
//@ vary[h3]: args = "commit 32" "only_read 512"
//@ args[perfect]: side_by_side 64
//@ stat: tm.aborts == 0
//@ stat: tm.virtualized == 0

//@ case: with_bits_a_transaction_larger_than_ram_is_virtualized
//@ designs: logtm
//@ vary: args = "only_read 512" "commit 512"
//@ set: mode=fast
//@ stat: tm.aborts_by_cause.capacity == 1
//@ stat: tm.virtualized == 1
static void commit(long words)
{
    stride = words;
    add_to_all(large, 1);
    TM_ATOMIC {
        add_to_all(large, 2);
    }
    check_all(large, 3);
}

//@ case: a_log_twice_the_size_of_ram_is_rolled_back
//@ designs: logtm-se
//@ args: roll_back 8
//@ set: mode=fast log.granularity=64
//@ vary: log.mode = l1 buffer
static void roll_back(long words)
{
    stride = words;
    add_to_all(large, 1);
    unsigned status = tm_try();
    if (status == 0) {
        add_to_all(large, 2);
        tm_abort(7);
    }
    CHECK(TM_CAUSE(status) == TM_CAUSE_EXPLICIT && TM_CODE(status) == 7);
    check_all(large, 1);
}

/* It writes no log, so nothing but its own pages is there to evict. */
static void only_read(long words)
{
    stride = words;
    add_to_all(large, 1);
    long sum = 0;
    TM_ATOMIC {
        for (long i = 0; i < WORDS; i += words)
            sum += large[i];
    }
    CHECK(sum == WORDS / words);
}

static atomic_long stage OWN_PAGE;

static void *write_and_give_up(void *unused UNUSED)
{
    if (tm_try() == 0) {
        for (long i = 0; i < 16; i++)
            large[i * PAGE_WORDS] = 2;
        tm_escape_begin();
        for (stage = 1; stage != 2;)
            continue;
        for (long end = nanoseconds(CLOCK_MONOTONIC) + 1000000; nanoseconds(CLOCK_MONOTONIC) < end;)
            continue;
        tm_escape_end();
        tm_abort(1);
    }
    return NULL;
}

//@ case: a_small_transaction_stays_isolated_while_ram_turns_over
//@ designs: logtm logtm-se
//@ args: stay_isolated 512
//@ stat: tm.aborts == 1
//@ stat: tm.stall_cycles > 0
/* A small transaction stays open while others' pages pass through RAM. Its stores stay hidden. */
static void stay_isolated(long words)
{
    stride = words;
    add_to_all(large, 1);
    pthread_t writer = spawn(write_and_give_up, 0);
    while (stage != 1)
        sched_yield();
    add_to_all(other, 1);
    add_to_all(other, 1);
    stage = 2;
    check_all(large, 1);
    join(writer);
}

enum { LARGE_THREADS = 2, SMALL_THREADS = 4, SMALL_ROUNDS = 20 };

/* Every transaction must find all of `large` equal. */
static void *compete(void *number)
{
    if ((long)number < LARGE_THREADS) {
        TM_ATOMIC {
            add_to_all(large, 1);
        }
        return NULL;
    }
    unsigned seed = (long)number;
    for (long round = 0; round < SMALL_ROUNDS; round++) {
        long first = rand_r(&seed) % (WORDS / stride) * stride, a, b;
        TM_ATOMIC {
            a = large[first];
            b = large[WORDS - stride - first];
            large[first] = a;
            other[0]++;
        }
        CHECK(a == b);
        usleep(500);
    }
    return NULL;
}

//@ case: suspended_transactions_race_with_small_ones_in_little_ram
//@ designs: logtm-se
//@ args: race 64
//@ stat: tm.suspended > 0

//@ case: virtualized_transactions_race_and_roll_back_in_little_ram
//@ ignore: checking XTM's copies of 8 MiB takes a minute
//@ designs: logtm
//@ vary: args = race side_by_side roll_back
//@ args: 512
//@ set: harts=16 mode=fast
//@ stat: tm.aborts_by_cause.capacity > 0
//@ stat[race]: tm.virtualized >= 2
//@ stat[side_by_side]: tm.virtualized >= 1
static void race(long words)
{
    stride = words;
    run_threads(compete, LARGE_THREADS + SMALL_THREADS);
    check_all(large, LARGE_THREADS);
    CHECK(other[0] == SMALL_THREADS * SMALL_ROUNDS);
}

#define PARTS 16

static pthread_barrier_t all_started;

static void *add_to_part(void *number)
{
    volatile long *part = &large[(long)number * (WORDS / PARTS)];
    pthread_barrier_wait(&all_started);
    TM_ATOMIC {
        for (long i = 0, step = stride; i < WORDS / PARTS; i += step)
            part[i]++;
    }
    return NULL;
}

/* No transaction is large, but together they are. */
static void side_by_side(long words)
{
    stride = words;
    pthread_barrier_init(&all_started, NULL, PARTS);
    run_threads(add_to_part, PARTS);
    check_all(large, 1);
}

CASES(CASE(commit), CASE(roll_back), CASE(only_read), CASE(stay_isolated), CASE(race),
      CASE(side_by_side))
