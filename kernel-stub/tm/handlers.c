/* The program's abort and conflict handlers, and the calls that they make (Moore, Table 3-1 and
 * section 6.3). */
#include "sched/sched.h"
#include "syscall.h"
#include "tm/records.h"

/* No handler is kept that would look like an error number when it is given back. */
static uaddr exchange(uaddr *handler, uaddr new)
{
    uaddr old = *handler;
    *handler = min(new, USER_END);
    return old;
}

long sys_set_abort_handler(const word arg[])
{
    return exchange(&this_hart->current->recovery.abort_handler, arg[0]);
}

long sys_set_conflict_handler(const word arg[])
{
    struct thread *thread = this_hart->current;
    if (arg[0])
        csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_REPORT);
    else
        csr_clear(XTM_CSR_STMSTATUS, XTM_STMSTATUS_REPORT);
    return exchange(&thread->recovery.conflict_handler, arg[0]);
}

/* Returns only if the handler has said TM_WAIT. */
void tm_obey_conflict_handler(struct thread *thread)
{
    if ((int)thread->recovery.upcall_result == 0)
        return;
    xtm_doom(XTM_CAUSE_CONFLICT);
    trap_continue(thread);
}

void tm_conflict_notice(struct thread *thread, word access)
{
    tm_upcall_conflict_handler(thread, access, tm_obey_conflict_handler);
}

static void after_one_compensation(struct thread *thread)
{
    csr_write(XTM_CSR_STMESCAPE, thread->regs[REG_A0]);
    syscall_finish(thread, true);
}

long sys_undo_log_entry(const word arg[] __attribute__((unused)))
{
    struct thread *thread = this_hart->current;
    const struct rollback *rollback = tm_upcall_rollback(thread, "tm_undo_log_entry");
    if (tm_is_software())
        return xtm_undo_entry(thread);

    word escapes = csr_read(XTM_CSR_STMESCAPE);
    struct record record;
    tm_rollback_resume(rollback);
    enum step step = rollback_step(rollback->level, &record);
    if (step == STEP_COMPENSATION) {
        /* The call's result is not yet there, so its register can keep this. */
        thread->regs[REG_A0] = escapes;
        rollback_compensate(thread, record, after_one_compensation);
        sched_resume();
    }
    tm_rollback_pause();
    csr_write(XTM_CSR_STMESCAPE, escapes);
    return step == STEP_UNDONE;
}

long sys_complete_abort(const word arg[])
{
    struct thread *thread = this_hart->current;
    bool restarts = arg[0];
    tm_upcall_rollback(thread, "completing an abort");
    if (restarts)
        tm_upcall_return(thread);

    tm_upcall_forget(thread);
    syscall_finish(thread, 0);
    if (tm_is_software())
        xtm_abandon(thread);
    thread->recovery.rollback.level = 1;
    thread->recovery.rollback.is_abandoned = true;
    tm_rollback_go_on(thread);
}
