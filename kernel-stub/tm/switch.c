/* Transactions and the scheduler. An open transaction cannot be saved, so it must end before its
 * thread leaves the hart, runs a signal handler or makes a system call. */
#include "sched/sched.h"
#include "syscall.h"
#include "tm/tm.h"

/* What is doubled when kernel.grace is less. */
#define MIN_GRACE CYCLES_PER_TICK

void tm_switch_in(const struct thread *thread)
{
    csr_write(XTM_CSR_LOGBASE, thread->tm.logbase);
    csr_write(XTM_CSR_LOGPTR, thread->tm.logptr);
    csr_write(XTM_CSR_LOGBOUND, thread->tm.logbound);
    csr_write(XTM_CSR_STMSTAMP, thread->tm.stamp);
    tm_report_conflicts(thread);
}

void tm_switch_out(struct thread *thread)
{
    thread->tm.logbase = csr_read(XTM_CSR_LOGBASE);
    thread->tm.logptr = csr_read(XTM_CSR_LOGPTR);
    thread->tm.logbound = csr_read(XTM_CSR_LOGBOUND);
    thread->tm.stamp = csr_read(XTM_CSR_STMSTAMP);
    tm_stop_hurrying();
}

/* Twice as long each time that the same transaction has outlasted it, so that any can finish. A
 * retry keeps its timestamp, and that is how it is recognized. */
static word grace_for(struct tm_thread *tm)
{
    if (tm->doomed_stamp != csr_read(XTM_CSR_STMSTAMP))
        tm->dooms = 0;
    word grace = machine.grace;
    for (unsigned i = 0; i < tm->dooms; i++)
        grace = time_after(max(grace, MIN_GRACE), max(grace, MIN_GRACE));
    return grace;
}

/* For when the kernel needs the paused transaction to end. Its commit or abort will come back to
 * sched_resume(); returns when to come back otherwise. Once its grace is over, it is doomed. */
word tm_hurry(struct thread *thread, word time)
{
    csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_NOTIFY);
    if (this_hart->grace_end == 0)
        this_hart->grace_end = time_after(time, grace_for(&thread->tm));
    if (time < this_hart->grace_end)
        return this_hart->grace_end;

    thread->tm.doomed_stamp = csr_read(XTM_CSR_STMSTAMP);
    thread->tm.dooms++;
    xtm_doom(XTM_CAUSE_INTERRUPT);
    return NEVER;
}

void tm_stop_hurrying(void)
{
    if (this_hart->grace_end != 0) {
        this_hart->grace_end = 0;
        csr_clear(XTM_CSR_STMSTATUS, XTM_STMSTATUS_NOTIFY);
    }
}

/* Aborts the paused transaction in place of its system call. */
void tm_refuse_syscall(struct thread *thread)
{
    thread->tm.refused_call = thread->regs[REG_A7];
    tm_note_refusal(thread);
    xtm_doom(XTM_CAUSE_SYSCALL);
    trap_return(thread, csr_read(stimecmp));
}

/* tm_begin asks for this after such an abort, and gives the address of its block. */
long sys_go_unrestricted(const word arg[])
{
    struct thread *thread = this_hart->current;
    const char *name = syscall_name(thread->tm.refused_call);
    thread->regs[REG_PC] = arg[0];
    fatal(SIGSYS, NO_ADDRESS,
          "a system call in a tm_begin block is not supported: this one called %s (number %lu); "
          "move the call, or the printf or malloc that made it, out of the block",
          name ? name : "an unknown one", thread->tm.refused_call);
}
