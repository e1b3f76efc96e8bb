/* A program's own manager: when each routine is called, and what the hardware tells it. */
//@ designs: logtm logtm-se
//@ set: tm.manager=custom manager.bloom_bits=8192
//@ vary: tm.resolution = requester-stalls requester-wins requester-aborts
#include <rvtm/bloom.h>

#include "../../conformance/conformance.h"

SHARED(long) first, second, only_read, only_written;
SHARED(long) begins, aborts, commits, leaves, names[3], loser, winner, lines, bits[3];

static void begin(const struct tm_attempt *attempt)
{
    CHECK(tm_depth() == 0);
    ATOMIC_ADD(begins, 1);
    names[tm_thread() - 1] = attempt->name;
}

static void aborted(const struct tm_attempt *attempt)
{
    ATOMIC_ADD(aborts, 1);
    if (TM_CAUSE(attempt->status) == TM_CAUSE_CONFLICT) {
        loser = attempt->name;
        winner = attempt->rival;
        at(4);
    }
}

static void committed(tm_name name)
{
    CHECK(name == names[tm_thread() - 1]);
    ATOMIC_ADD(commits, 1);
    lines = (long)tm_committed_lines();
    for (long filter = XTM_SCHED_READ_FILTER; filter <= XTM_SCHED_JOINT_FILTER; filter++) {
        bits[filter] = 0;
        for (unsigned long i = 0; i < tm_bloom_words(); i++)
            bits[filter] += (long)tm_bits_set_(xtm_sched(filter, i));
    }
}

static void left(tm_name name)
{
    (void)name;
    leaves++;
}

const struct tm_manager tm_manager_custom = {aborted, begin, committed, left};

static void one_way(void)
{
    TM_ATOMIC {
        first++;
        at(2);
        second++;
    }
}

static void other_way(void)
{
    at(1);
    TM_ATOMIC {
        second++;
        at(3);
        first++;
    }
}

static void give_up(unsigned status)
{
    (void)status;
    tm_complete_abort_without_restart();
    CHECK(leaves == 2);
    exit_with(0);
}

int main(void)
{
    first = second = only_read = only_written = 0;
    tm_begin();
    only_written = only_read + first++ + second;
    tm_commit();
    CHECK(begins == 1 && commits == 1 && lines == 4);
    CHECK(bits[XTM_SCHED_READ_FILTER] == 3 && bits[XTM_SCHED_WRITE_FILTER] == 2);
    CHECK(bits[XTM_SCHED_JOINT_FILTER] == 4);

    /* Neither a nest nor a tm_try is its business. */
    TM_ATOMIC {
        TM_ATOMIC {
            first++;
        }
    }
    if (tm_try() == 0)
        tm_commit();
    CHECK(begins == 2 && commits == 2 && aborts == 0);

    TM_ATOMIC {
        thread_id();
    }
    CHECK(begins == 3 && commits == 2 && leaves == 1);

    TOGETHER(one_way, other_way);
    CHECK(aborts == 1 && begins == 6 && commits == 4);
    CHECK(loser != winner && loser + winner == names[1] + names[2]);
    CHECK(TM_SITE(loser) != TM_SITE(winner) && TM_RECORD(loser) != TM_RECORD(winner));

    tm_set_abort_handler(give_up);
    tm_begin();
    tm_abort(0);
}
