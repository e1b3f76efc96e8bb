/* Damaged frames and compensations. No scenario should reach its end. */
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

static void last_word(void)
{
    abort_with(-1, parameter);
}

static void status_register(void)
{
    abort_with(FRAME_WORD(XTM_CONTEXT_RD), parameter);
}

static void resume_address(void)
{
    abort_with(FRAME_WORD(XTM_CONTEXT_PC), parameter);
}

static void last_word_at_open_commit(void)
{
    two_levels()[-1] = parameter;
    tm_escape_end();
    tm_commit_open(NULL, NULL);
}

/* Only the last `parameter` bytes of the frame are in the log. */
static void cut_frame(void)
{
    CSR_WRITE(XTM_CSR_LOGBASE, (long)two_levels() - parameter);
    tm_escape_end();
    tm_abort(0);
}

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

static void compensation_begins(void)
{
    abort_after(begin_only);
}

static void compensation_commits(void)
{
    abort_after(commit_only);
}

static void compensation_recurs(void)
{
    abort_after(recur);
}

SCENARIOS(SCENARIO(last_word), SCENARIO(status_register), SCENARIO(resume_address),
          SCENARIO(last_word_at_open_commit), SCENARIO(cut_frame), SCENARIO(log_at),
          SCENARIO(compensation_at), SCENARIO(compensation_begins), SCENARIO(compensation_commits),
          SCENARIO(compensation_recurs))
