/* Taking a thread's transactional state off its hart, and putting it on another.
 *
 * A software transaction is no more than a few registers. A hardware one is suspended (Moore 2007,
 * 6.2.3): its stores stay in place, and the summary isolates them until it ends. */
#include "sched/sched.h"
#include "tm/tm.h"

/* The bits of stmstatus that belong to the thread. */
#define THREAD_STATUS (XTM_STMSTATUS_SOFTWARE | XTM_STMSTATUS_REPORT | XTM_STMSTATUS_IRREVOCABLE)

static void suspend(struct thread *thread)
{
    summary_join(thread);
    for (word i = 0; i < XTM_CHECKPOINT_WORDS; i++)
        thread->context.member->checkpoint[i] = xtm_get(i);
    xtm_suspend();
    summary_exclude(NULL);
    /* As in tm_remind_blocked(). */
    if (thread->context.member->is_protected && !thread->context.is_blocked)
        tm_wake_blocked();
}

static void resume(struct member *member)
{
    summary_exclude(member);
    xtm_resume(member->stamp);
    for (word i = 0; i < XTM_CHECKPOINT_WORDS; i++)
        xtm_put(i, member->checkpoint[i]);
    for (word i = 0; i < member->words; i++)
        xtm_put(XTM_CONTEXT_SIGNATURES + i, *member_word(member, i));
}

/* The log buffer is empty. */
void tm_switch_out(struct thread *thread)
{
    struct tm_context *context = &thread->context;
    thread->tm.logbase = csr_read(XTM_CSR_LOGBASE);
    thread->tm.logptr = csr_read(XTM_CSR_LOGPTR);
    thread->tm.logbound = csr_read(XTM_CSR_LOGBOUND);
    thread->tm.stamp = csr_read(XTM_CSR_STMSTAMP);
    if (context->member)
        summary_review(thread);
    context->is_suspended = tm_in_hardware();
    if (context->is_suspended) {
        suspend(thread);
    } else if (tm_is_software()) {
        xtm_switch_out(thread);
        context->depth = csr_read(XTM_CSR_STMCOUNT);
        context->escapes = csr_read(XTM_CSR_STMESCAPE);
        context->floor = csr_read(XTM_CSR_STMFLOOR);
    }
    context->status = csr_read(XTM_CSR_STMSTATUS) & THREAD_STATUS;
    context->ptsw = csr_read(XTM_CSR_PTSW);
    context->txid = csr_read(XTM_CSR_TXID);
    context->txrival = csr_read(XTM_CSR_TXRIVAL);
    csr_write(XTM_CSR_TXID, 0);
    csr_write(XTM_CSR_STMSTATUS, 0);
    csr_write(XTM_CSR_PTSW, 0);
    if (context->spin.samples_left)
        csr_write(scounteren, COUNTEREN_CYCLE_TIME_INSTRET);
    this_hart->grace_end = 0;
    tm_note_hart_clear();
}

void tm_switch_in(struct thread *thread)
{
    const struct tm_context *context = &thread->context;
    if (context->is_suspended)
        resume(context->member);
    csr_write(XTM_CSR_LOGBASE, thread->tm.logbase);
    csr_write(XTM_CSR_LOGPTR, thread->tm.logptr);
    csr_write(XTM_CSR_LOGBOUND, thread->tm.logbound);
    csr_write(XTM_CSR_STMSTAMP, thread->tm.stamp);
    csr_write(XTM_CSR_TXID, context->txid);
    csr_write(XTM_CSR_TXRIVAL, context->txrival);
    csr_write(XTM_CSR_PTSW, context->ptsw);
    csr_write(XTM_CSR_STMSTATUS, context->status | (context->member ? XTM_STMSTATUS_NOTIFY : 0));
    if (context->status & XTM_STMSTATUS_SOFTWARE) {
        csr_write(XTM_CSR_STMCOUNT, context->depth);
        csr_write(XTM_CSR_STMESCAPE, context->escapes);
        csr_write(XTM_CSR_STMFLOOR, context->floor);
        xtm_switch_in(thread);
    }
}
