/* What becomes of a system call in a transaction. */
#include "sched/sched.h"
#include "syscall.h"
#include "tm/tm.h"

/* These are about the transaction, and serve every kind. */
static bool is_about_transaction(word number)
{
    return number == XTM_SYS_UNDO_LOG_ENTRY || number == XTM_SYS_COMPLETE_ABORT ||
           number == XTM_SYS_HANDLER_RETURN || number == XTM_SYS_GROW_LOG ||
           number == XTM_SYS_VIRTUALIZE;
}

/* Aborts the paused transaction in place of its system call. */
static noreturn void refuse(struct thread *thread)
{
    refusal_note(thread);
    xtm_doom(XTM_CAUSE_SYSCALL);
    trap_continue(thread);
}

/* Returns whether the call is still to be made, as it would be outside a transaction. */
bool tm_admit_syscall(struct thread *thread)
{
    word number = thread->regs[REG_A7], floor = csr_read(XTM_CSR_STMFLOOR);
    bool is_escaped = csr_read(XTM_CSR_STMESCAPE);
    if (is_about_transaction(number))
        return true;
    if ((is_escaped || floor) && (number == SYS_EXIT || number == XTM_SYS_GO_UNRESTRICTED))
        fatal(SIGSYS, NO_ADDRESS,
              "a thread cannot %s in an escape action, a compensation or a handler",
              number == SYS_EXIT ? "exit" : "go unrestricted");
    if (tm_is_software())
        return tm_software_syscall(thread);
    if (!is_escaped && floor == 0)
        refuse(thread);

    /* The lock's holder could not release it while a compensation has read it. */
    if (!is_escaped && csr_read(XTM_CSR_TMCOUNT) > floor &&
        futex_forecast(thread) != CALL_RETURNS) {
        xtm_doom_from(XTM_CAUSE_SYSCALL, floor + 1);
        trap_continue(thread);
    }
    /* The call may wait, with a lock held that a spill must not have. */
    tm_log_spill();
    return true;
}

/* For code that cannot log what it is about to store: XTM needs no log. */
long sys_virtualize(const word arg[] __attribute__((unused)))
{
    if (!tm_in_hardware() || tm_cannot_abort())
        return -EINVAL;
    tm_virtualize(this_hart->current, XTM_CAUSE_UNSUPPORTED);
    trap_continue(this_hart->current);
}
