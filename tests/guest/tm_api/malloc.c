/* tm_malloc and tm_free. The argument names the test. */
#include "../transactions/check.h"

#define ROUNDS 3000
#define FEW_BYTES (256 * 1024)

/* The compiler may assume that two blocks differ, so tests compare them as numbers that it cannot
 * see through. */
static uintptr_t address_of(void *block)
{
    uintptr_t address = (uintptr_t)block;
    __asm__ volatile("" : "+r"(address));
    return address;
}

static struct OWN_LINE span {
    uintptr_t low, high;
} seen = {UINTPTR_MAX, 0};

/* Remembers, whatever becomes of the transaction, how far apart blocks have been. */
static void *note(void *block)
{
    tm_escape_begin();
    CHECK(block);
    seen.low = address_of(block) < seen.low ? address_of(block) : seen.low;
    seen.high = address_of(block) > seen.high ? address_of(block) : seen.high;
    tm_escape_end();
    return block;
}

//@ case: tm_malloc_gives_separate_aligned_blocks_of_any_size
//@ args: sizes
//@ designs: logtm logtm-se
//@ set: log.granularity=64
static void sizes(void)
{
    enum { COUNT = 40 };
    unsigned char *blocks[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        TM_ATOMIC {
            blocks[i] = tm_malloc(i * i * 7);
        }
        CHECK(blocks[i] && address_of(blocks[i]) % 16 == 0);
        memset(blocks[i], (int)i, i * i * 7);
    }
    for (size_t i = 0; i < COUNT; i++) {
        for (size_t at = 0; at < i * i * 7; at++)
            CHECK(blocks[i][at] == i);
        tm_free(blocks[i]);
    }
    volatile size_t too_much = SIZE_MAX;
    CHECK(tm_malloc(too_much) == NULL);
    tm_free(NULL);

    size_t large = 5ul << 30;
    volatile char *block = tm_malloc(large);
    block[0] = block[large - 1] = 1;
    uintptr_t address = address_of((void *)block);
    tm_free((void *)block);
    CHECK(address_of(tm_malloc(large)) == address);
}

//@ case: an_abort_undoes_tm_malloc_and_tm_free_and_keeps_new_chunks
//@ args: aborts
//@ designs: logtm logtm-se
//@ set: log.granularity=64
/* The first has to make the heap, and the second needs a new chunk. */
static void aborts(void)
{
    for (size_t size = 100; size < 1ul << 30; size *= 1 << 20) {
        seen = (struct span){UINTPTR_MAX, 0};
        for (int i = 0; i < 20; i++) {
            if (tm_try() == 0) {
                note(tm_malloc(size));
                tm_abort(1);
            }
        }
        void *block = note(tm_malloc(size));
        CHECK(seen.low == seen.high);

        if (tm_try() == 0) {
            tm_free(block);
            tm_abort(1);
        }
        CHECK(address_of(tm_malloc(size)) != seen.low);
        tm_free(block);
    }
}

static void *OWN_LINE kept_open, *OWN_LINE kept_escaped;

static __attribute__((noipa)) void allocate_for_good(void)
{
    tm_begin_open();
    kept_open = tm_malloc(8);
    tm_commit_open(NULL, NULL);
    tm_escape_begin();
    kept_escaped = tm_malloc(8);
    tm_escape_end();
}

static __attribute__((noipa)) void allocate_until_abort(void)
{
    tm_begin_open();
    tm_commit_open(tm_free, note(tm_malloc(8)));
}

//@ case: blocks_of_open_nests_and_escapes_outlive_an_abort_unless_compensated
//@ args: nests
//@ designs: logtm logtm-se
//@ set: log.granularity=64

//@ case: blocks_of_open_nests_and_escapes_outlive_an_abort_in_xtm_too
//@ args: nests
//@ designs: logtm
//@ set: tm.levels=1
//@ stat: tm.virtualized > 0
static void nests(void)
{
    if (tm_try() == 0) {
        address_of(tm_malloc(8));
        allocate_for_good();
        tm_abort(1);
    }
    for (int i = 0; i < 10; i++) {
        uintptr_t other = address_of(tm_malloc(8));
        CHECK(other != address_of(kept_open) && other != address_of(kept_escaped));
    }
    tm_free(kept_open);
    tm_free(kept_escaped);

    for (int i = 0; i < 3; i++) {
        if (tm_try() == 0) {
            address_of(tm_malloc(8));
            allocate_until_abort();
            tm_abort(1);
        }
        TM_ATOMIC {
            allocate_for_good();
        }
        tm_free(note(kept_open));
    }
    CHECK(seen.low == seen.high);
}

static __attribute__((noipa)) uintptr_t allocate_openly(void (*compensate)(void *))
{
    tm_begin_open();
    uintptr_t block = address_of(tm_malloc(8));
    tm_commit_open(compensate, NULL);
    return block;
}

static void check_not_kept(uintptr_t block)
{
    tm_escape_begin();
    CHECK(block != address_of(kept_open));
    tm_escape_end();
}

/* No heap of the thread gives out `kept_open` again. */
static void check_kept(void)
{
    for (int i = 0; i < 10; i++) {
        TM_ATOMIC {
            check_not_kept(address_of(tm_malloc(8)));
            tm_begin_open();
            check_not_kept(address_of(tm_malloc(8)));
            check_not_kept(allocate_openly(NULL));
            tm_commit_open(NULL, NULL);
        }
    }
}

//@ case: a_flattened_open_nest_does_not_take_back_a_real_one_s_block
//@ args: flattened
//@ designs: logtm
//@ set: tm.levels=3 tm.too_deep=flatten
/* With three levels, the first nest is flattened and the second is real. */
static void flattened(void)
{
    check_kept();
    if (tm_try() == 0) {
        TM_ATOMIC TM_ATOMIC allocate_openly(NULL);
        allocate_for_good();
        tm_abort(1);
    }
    check_kept();
}

static void keep_a_block(void *unused __attribute__((unused)))
{
    kept_open = tm_malloc(8);
}

/* Its first attempt aborts, and so runs a compensation of its own. */
static void allocate_and_abort_once(void *unused __attribute__((unused)))
{
    if (kept_open)
        return;
    address_of(tm_malloc(8));
    allocate_openly(keep_a_block);
    tm_abort(1);
}

//@ case: a_compensation_that_aborts_does_not_take_back_the_block_of_one_inside_it
//@ args: compensations
//@ designs: logtm logtm-se
//@ set: log.granularity=64

//@ case: a_compensation_that_aborts_in_xtm_does_not_take_back_that_block_either
//@ args: compensations
//@ designs: logtm
//@ set: tm.levels=1 mode=fast
static void compensations(void)
{
    check_kept();
    if (tm_try() == 0) {
        allocate_openly(allocate_and_abort_once);
        tm_abort(1);
    }
    CHECK(kept_open);
    check_kept();
}

//@ case: threads_that_allocate_and_free_never_conflict
//@ args: churn
//@ set: harts=8
//@ stat: tm.commits == 8 * 200
//@ stat: tm.nacks + tm.aborts + tm.unrestricted == 0
static void churn(long thread)
{
    static pthread_barrier_t *const gate = &starting_line_;
    long *blocks[8] = {NULL};
    pthread_barrier_wait(gate);
    tm_roi_begin();
    for (int i = 0; i < 200; i++) {
        CHECK(!blocks[i % 8] || *blocks[i % 8] == thread);
        TM_ATOMIC {
            tm_free(blocks[i % 8]);
            blocks[i % 8] = tm_malloc(8 + 50 * (size_t)(i % 7));
            *blocks[i % 8] = thread;
        }
    }
    tm_roi_end();
}

static void *volatile OWN_LINE in_transit;

//@ case: a_consumer_s_frees_come_back_to_the_producer
//@ args: pipeline
//@ designs: logtm logtm-se
//@ set: log.granularity=64
static void pass_on(long thread)
{
    for (int done = 0; done < ROUNDS;) {
        while ((in_transit == NULL) != (thread == 0)) {
        }
        TM_ATOMIC {
            tm_free(in_transit);
            in_transit = thread == 0 ? note(tm_malloc(1000)) : NULL;
            done++;
        }
    }
}

//@ case: a_new_thread_takes_over_the_heap_of_one_that_exited
//@ args: exits
//@ designs: logtm logtm-se
//@ set: log.granularity=64
static void use_briefly(long thread)
{
    (void)thread;
    tm_free(note(tm_malloc(1000)));
}

//@ case: freeing_twice_ends_the_guest_and_says_so
//@ args: twice
//@ status: SIGTRAP
//@ stderr-has: the block is free already
int main(int count, char **arguments)
{
    const char *test = arguments[count - 1];
    if (strcmp(test, "sizes") == 0) {
        sizes();
    } else if (strcmp(test, "aborts") == 0) {
        aborts();
    } else if (strcmp(test, "nests") == 0) {
        nests();
    } else if (strcmp(test, "flattened") == 0) {
        flattened();
    } else if (strcmp(test, "compensations") == 0) {
        compensations();
    } else if (strcmp(test, "churn") == 0) {
        in_parallel(8, churn);
    } else if (strcmp(test, "pipeline") == 0) {
        in_parallel(2, pass_on);
        CHECK(seen.high - seen.low < FEW_BYTES);
    } else if (strcmp(test, "exits") == 0) {
        for (int i = 0; i < 10; i++)
            in_parallel(1, use_briefly);
        CHECK(seen.low == seen.high);
    } else {
        void *volatile block = tm_malloc(1);
        tm_free(block);
        TM_ATOMIC {
            tm_free(block);
        }
    }
    return 0;
}
