/* Between a system call that aborts a block and the retry.
 *
 * An unrestricted transaction stops every thread that could end a wait. So a block whose call would
 * wait does its waiting here, with no transaction open, and then runs again as before. */
#include "files/files.h"
#include "sched/sched.h"
#include "tm/software.h"

/* A block that waits this often in a row, while no other thread can run, is taken to be stuck. Its
 * escapes and compensations could still change something, so once is no proof. */
#define MOST_LONELY_WAITS 1000

static struct wait_queue stuck OWN_LINE;

/* For a system call that is about to abort a transaction, whose stores it still sees. */
void refusal_note(struct thread *thread)
{
    struct refusal *refusal = &thread->tm.software.refusal;
    word lonely_waits = refusal->lonely_waits;
    *refusal = (struct refusal){.pipe_changes = poll_changes()};
    refusal->futex = futex_forecast(thread);
    refusal->pipes = pipes_forecast(thread, &refusal->need);
    if (refusal->futex == CALL_WAITS && sched_is_alone()) {
        refusal->lock = thread->regs[REG_A0];
        refusal->lonely_waits = lonely_waits + 1;
    }
}

static long try_again(struct thread *thread __attribute__((unused)),
                      enum wake_reason reason __attribute__((unused)))
{
    return 0;
}

/* Returns false, having done nothing, if the call would not wait. */
bool refusal_wait(struct thread *thread)
{
    struct refusal *refusal = &thread->tm.software.refusal;
    if (refusal->lonely_waits > MOST_LONELY_WAITS) {
        /* With every thread asleep, rvtm reports the deadlock. */
        acquire(&stuck.lock);
        wait_on(&stuck, refusal->lock, NEVER, try_again);
    }
    if (refusal->pipes == CALL_WAITS)
        poll_await_change(refusal->pipe_changes);
    else if (refusal->pipes != CALL_RETURNS || refusal->futex != CALL_RETURNS)
        /* The rollback has undone the mark that asks a lock's holder for a wake-up. */
        kernel_yield();
    else
        return false;
    return true;
}

/* For the holder of stsw: whether others have emptied or filled the pipe since the call. */
bool refusal_is_overtaken(const struct thread *thread)
{
    return !pipe_need_is_met(thread->tm.software.refusal.need);
}
