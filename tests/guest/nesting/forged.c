/* Damaged frames and compensations. No scenario should reach its end. */

//@ designs: logtm logtm-se
//@ set: max_cycles=1e9
//@ status: SIGSEGV

#include "scenario.h"

/* Counted back from the end of a frame. */
#define FRAME_WORD(index) ((index) - XTM_CHECKPOINT_WORDS - 1)

/* Leaves two levels open, with the frame at the top of the log. */
XTM_INLINE volatile long *two_levels(void)
{
    if (tm_try() || tm_try())
        exit(0);
    tm_escape_begin();
    return (volatile long *)CSR_READ(XTM_CSR_LOGPTR);
}

XTM_INLINE void abort_with(long index, long value)
{
    two_levels()[index] = value;
    tm_escape_end();
    tm_abort(0);
}

//@ case: a_forged_last_word_kills_the_guest_and_not_the_kernel
//@ args: last_word
//@ vary: args = 3 5 6 14 0xffffffc080000000
//@ stderr-has[3 5 6]: ends no kind of record
//@ stderr-has[14]: frame of nesting level 2 is missing
//@ stderr-has[0xffffffc080000000]: cannot have written
static void last_word(void)
{
    abort_with(-1, parameter);
}

//@ case: a_frame_cannot_name_a_register_that_does_not_exist
//@ args: status_register 32
//@ stderr-has: names register 32
static void status_register(void)
{
    abort_with(FRAME_WORD(XTM_CONTEXT_RD), parameter);
}

//@ case: a_frame_cannot_resume_in_the_kernel
//@ args: resume_address 0xffffffc080000000
//@ stderr-has: jump to unmapped memory
static void resume_address(void)
{
    abort_with(FRAME_WORD(XTM_CONTEXT_PC), parameter);
}

//@ case: an_open_commit_notices_a_forged_last_word
//@ args: last_word_at_open_commit
//@ vary: args = 3 14
//@ stderr-has[3]: ends no kind of record
//@ stderr-has[14]: level 2 is missing
static void last_word_at_open_commit(void)
{
    two_levels()[-1] = parameter;
    tm_escape_end();
    tm_commit_open(NULL, NULL);
}

//@ case: a_frame_that_is_cut_off_kills_the_guest
//@ args: cut_frame
//@ vary: args = 0 400
//@ stderr-has[0]: level 2 is missing
//@ stderr-has[400]: do not enclose whole records
/* Only the last `parameter` bytes of the frame are in the log. */
static void cut_frame(void)
{
    CSR_WRITE(XTM_CSR_LOGBASE, (long)two_levels() - parameter);
    tm_escape_end();
    tm_abort(0);
}

//@ case: a_log_cannot_lie_in_the_kernel
//@ args: log_at
//@ vary: args = 0xffffffc080000000 0x80000000
//@ stderr-has: do not enclose whole records
/* An open commit would write its record there. */
static void log_at(void)
{
    two_levels();
    CSR_WRITE(XTM_CSR_LOGBASE, parameter);
    CSR_WRITE(XTM_CSR_LOGPTR, parameter + 0x8000);
    CSR_WRITE(XTM_CSR_LOGBOUND, parameter + 0x8000);
    tm_escape_end();
    tm_commit_open(free, NULL);
}

static void abort_after(void (*compensate)(void *))
{
    if (tm_try() == 0) {
        tm_begin_open();
        tm_commit_open(compensate, NULL);
        tm_abort(0);
    }
}

//@ case: a_compensation_cannot_run_in_the_kernel
//@ args: compensation_at 0xffffffc080000000
//@ stderr-has: jump to unmapped memory
static void compensation_at(void)
{
    abort_after((void (*)(void *))parameter);
}

static void begin_only(void *unused)
{
    (void)unused;
    tm_begin();
}

static void commit_only(void *unused)
{
    (void)unused;
    tm_commit();
}

static void recur(void *unused)
{
    (void)unused;
    abort_after(recur);
}

//@ case: a_compensation_cannot_leave_more_levels_open_than_it_found
//@ designs: logtm
//@ args: compensation_begins
//@ status: SIGILL
//@ stderr-has: must end each block
static void compensation_begins(void)
{
    abort_after(begin_only);
}

//@ case: a_compensation_cannot_leave_fewer_levels_open_than_it_found
//@ designs: logtm
//@ args: compensation_commits
//@ status: SIGILL
//@ stderr-has: illegal instruction
static void compensation_commits(void)
{
    abort_after(commit_only);
}

//@ case: compensations_cannot_recur_without_end
//@ args: compensation_recurs 0
//@ stderr-has: nested more than 64 deep
static void compensation_recurs(void)
{
    abort_after(recur);
}

SCENARIOS(SCENARIO(last_word), SCENARIO(status_register), SCENARIO(resume_address),
          SCENARIO(last_word_at_open_commit), SCENARIO(cut_frame), SCENARIO(log_at),
          SCENARIO(compensation_at), SCENARIO(compensation_begins), SCENARIO(compensation_commits),
          SCENARIO(compensation_recurs))
