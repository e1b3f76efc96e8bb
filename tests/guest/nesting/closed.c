/* Closed nests and partial aborts. */

//@ designs: logtm logtm-se
//@ set: max_cycles=1e9

#include <fenv.h>
#include <sys/syscall.h>

#include "scenario.h"

#define LEVELS 1000
#define DOOMED 500

static volatile long cells[LEVELS + 1], sum;

static void descend(int level)
{
    TM_ATOMIC {
        ENSURE(tm_depth() == level);
        cells[level] = level;
        sum += level;
        if (level < LEVELS)
            descend(level + 1);
    }
}

//@ case: a_thousand_closed_levels_commit
//@ args: thousand_levels
//@ stat: tm.commits == 1
//@ stat[logtm]: tm.virtualized == 1
//@ stat[logtm-se]: tm.virtualized == 0
//@ stat: tm.aborts_by_cause.nesting == tm.virtualized
static void thousand_levels(void)
{
    descend(1);
    CHECK(sum == LEVELS * (LEVELS + 1) / 2);
    for (int level = 1; level <= LEVELS; level++)
        CHECK(cells[level] == level);
}

/* The doomed level first commits 500 more, whose frames the walk has to pass. */
static void descend_to_abort(int level)
{
    unsigned status = tm_try();
    if (status) {
        ENSURE(level == DOOMED && status == EXPLICIT(7) && tm_depth() == DOOMED - 1);
        return;
    }
    cells[level] = level;
    sum += level;
    if (level == DOOMED) {
        descend(level + 1);
        tm_abort(7);
    }
    descend_to_abort(level + 1);
    tm_commit();
}

//@ case: an_abort_at_depth_500_keeps_the_outer_499
//@ args: abort_halfway
//@ vary[logtm]: tm.levels = 4 1000
//@ stat: tm.partial_aborts == 1
static void abort_halfway(void)
{
    descend_to_abort(1);
    CHECK(sum == (DOOMED - 1) * DOOMED / 2);
    for (int level = 1; level <= LEVELS; level++)
        CHECK(cells[level] == (level < DOOMED ? level : 0));
}

//@ case: levels_roll_back_alone
//@ args: same_blocks
//@ vary[logtm]: tm.levels = 4 1

//@ case: levels_roll_back_alone_in_every_log_mode_and_granularity
//@ args: same_blocks
//@ set: log.buffer_entries=3
//@ vary: log.mode = l1 l2 buffer
//@ vary: log.granularity = 4 8 16 32 64
/* Each level writes the same words, so each has to log them again. */
static void same_blocks(void)
{
    static volatile int words[37];
    const int count = sizeof words / sizeof *words;
    for (int round = 0; round < 2; round++) {
        if (tm_try() == 0) {
            for (int i = 0; i < count; i++)
                words[i] = 1;
            for (int sibling = 0; sibling < 3; sibling++) {
                if (tm_try() == 0) {
                    for (int i = 0; i < count; i++)
                        words[i] += 10;
                    TM_ATOMIC {
                        for (int i = 0; i < count; i += 2)
                            words[i] += 100;
                    }
                    if (sibling != 1)
                        tm_abort(0);
                    tm_commit();
                }
                for (int i = 0; i < count; i++)
                    ENSURE(words[i] == (sibling == 0 ? 1 : i % 2 ? 11 : 111));
            }
            if (round == 0)
                tm_abort(0);
            tm_commit();
        }
        for (int i = 0; i < count; i++)
            CHECK(words[i] == (round == 0 ? 0 : i % 2 ? 11 : 111));
    }
}

//@ case: a_partial_abort_restores_registers
//@ args: registers
//@ vary[logtm]: tm.levels = 4 1
static void registers(void)
{
    long status, integer, real, rounding;
    fesetround(FE_UPWARD);
    TM_ATOMIC {
        __asm__ volatile("li t6, 5\n fmv.d.x ft11, t6\n fsrmi 1\n"
                         ".insn r 0x0b, 0, 0, %0, x0, x0\n" /* xbegin */
                         "bnez %0, 1f\n"
                         "li t6, 9\n fmv.d.x ft11, t6\n fsrmi 2\n"
                         ".insn r 0x0b, 0, 2, x0, t6, x0\n" /* xabort */
                         "1: mv %1, t6\n fmv.x.d %2, ft11\n frrm %3"
                         : "=&r"(status), "=&r"(integer), "=&r"(real), "=&r"(rounding)
                         :
                         : "t6", "ft11", "memory");
    }
    CHECK(status == EXPLICIT(9) && integer == 5 && real == 5 && rounding == 1);
}

//@ case: levels_beyond_the_hardware_can_be_flattened
//@ designs: logtm
//@ vary: args = flattened thousand_levels
//@ set: tm.levels=2 tm.too_deep=flatten
//@ stat: tm.virtualized == 0
/* Level 3 aborts, on a machine with two levels. */
static void flattened(void)
{
    TM_ATOMIC {
        cells[1] = 1;
        unsigned status = tm_try();
        if (status == 0) {
            cells[2] = 2;
            ENSURE(tm_try() == 0);
            tm_begin_open();
            cells[4] = 4;
            tm_commit_open((void (*)(void *))abort, NULL);
            ENSURE(tm_depth() == 3);
            tm_abort(3);
        }
        ENSURE(status == EXPLICIT(3) && tm_depth() == 1);
    }
    CHECK(cells[1] == 1 && cells[2] == 0 && cells[4] == 0);
}

//@ case: a_walk_gets_through_a_log_that_is_larger_than_ram
//@ designs: logtm-se
//@ args: long_log 600000
//@ set: memory.size=8M mode=fast
//@ stat: kernel.pages_swapped > 1000
//@ stat: tm.aborts == 1
/* `parameter` words are logged by a level that aborts, among frames. */
static void long_log(void)
{
    volatile long *words = calloc(parameter, sizeof *words);
    TM_ATOMIC {
        words[0] = -1;
        if (tm_try() == 0) {
            for (long i = 0; i < parameter; i++) {
                words[i] = i + 1;
                if (i % 1024 == 0)
                    TM_ATOMIC {
                        words[i]++;
                    }
            }
            tm_abort(0);
        }
    }
    for (long i = 0; i < parameter; i++)
        CHECK(words[i] == (i ? 0 : -1));
}

//@ case: a_log_grows_until_the_largest_frame_fits
//@ designs: logtm-se
//@ args: own_log
//@ set: signature.bits=65536
//@ vary: log.mode = l1 l2 buffer
/* The frames outgrow a log of the program's own that is smaller than one. */
static void own_log(void)
{
    static unsigned long log[4];
    CSR_WRITE(XTM_CSR_LOGBASE, log);
    CSR_WRITE(XTM_CSR_LOGPTR, log);
    CSR_WRITE(XTM_CSR_LOGBOUND, log + 4);
    same_blocks();
}

static line first, second, has_first, has_second, attempts[4];

/* The older takes `first` and wants `second`. The younger takes `second` at level `parameter`, and
 * wants `first` at level 3. */
static void cross(int level)
{
    TM_ATOMIC {
        tally(&attempts[level]);
        if (level == parameter)
            second.value++;
        if (level < 3) {
            cross(level + 1);
        } else {
            tally(&has_second);
            spin(20000);
            first.value++;
        }
    }
}

static void older_or_younger(long index)
{
    if (index == 0) {
        TM_ATOMIC {
            first.value++;
            tally(&has_first);
            await(&has_second);
            second.value++;
        }
    } else {
        await(&has_first);
        cross(1);
    }
}

//@ case: a_conflict_unrolls_only_as_far_as_it_needs
//@ args: conflict
//@ vary: args = 1 2 3
//@ stat[1]: tm.partial_aborts == 0
//@ stat[2 3]: tm.partial_aborts > 0
static void conflict(void)
{
    in_parallel(2, older_or_younger);
    CHECK(first.value == 2 && second.value == 2);
    for (int level = 1; level <= 3; level++)
        CHECK(level < parameter ? attempts[level].value == 1 : attempts[level].value > 1);
}

#define THREADS 6
#define ROUNDS 150

static line accounts[4], rounds[THREADS];

static void transfer_in_nests(long index)
{
    for (long round = 0; round < ROUNDS; round++) {
        TM_ATOMIC {
            rounds[index].value++;
            TM_ATOMIC {
                accounts[(round + index) % 4].value--;
                TM_ATOMIC {
                    accounts[(3 * round + 2 * index + 1) % 4].value++;
                }
            }
        }
    }
}

//@ case: nests_stay_serial_under_contention
//@ args: crowd
//@ stat: tm.aborts > 0

//@ case: nests_stay_serial_under_preemption
//@ args: crowd
//@ set: harts=3 kernel.timeslice=3000 kernel.grace=200

//@ case: a_level_stays_isolated_while_long_signatures_are_restored
//@ designs: logtm-se
//@ args: crowd
//@ set: signature.bits=65536
static void crowd(void)
{
    in_parallel(THREADS, transfer_in_nests);
    CHECK(accounts[0].value + accounts[1].value + accounts[2].value + accounts[3].value == 0);
    for (int i = 0; i < THREADS; i++)
        CHECK(rounds[i].value == ROUNDS);
}

static line is_done;

/* Each trap of the loop goes back to the program without asking the scheduler. */
static void trap_or_finish(long index)
{
    if (index == 1) {
        spin(100000);
        is_done.value = 1;
    }
    while (!is_done.value) {
        if (tm_try() == 0) {
            if (parameter == 0)
                rvtm_syscall(SYS_getpid, 0, 0, 0);
            if (tm_try() == 0)
                tm_abort(0);
            tm_commit();
        }
    }
}

//@ case: a_loop_of_aborts_cannot_keep_its_hart
//@ designs: logtm
//@ vary: args = "endless_traps 0" "endless_traps 1"
//@ set: harts=1 kernel.timeslice=10000 max_cycles=5e6
static void endless_traps(void)
{
    in_parallel(2, trap_or_finish);
}

SCENARIOS(SCENARIO(thousand_levels), SCENARIO(abort_halfway), SCENARIO(same_blocks),
          SCENARIO(registers), SCENARIO(flattened), SCENARIO(long_log), SCENARIO(own_log),
          SCENARIO(conflict), SCENARIO(crowd), SCENARIO(endless_traps))
