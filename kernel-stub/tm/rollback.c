/* Every rollback that is more than undo records: partial aborts, compensations, the program's abort
 * handler, and restarts in XTM.
 *
 * slogwords and logptr always say how far the walk has got. So it can stop for a page fault or an
 * upcall and go on from there, on any hart, even if the log has moved meanwhile. */
#include "sched/sched.h"
#include "tm/records.h"
#include "tm/tm.h"

typedef word undo_run(void);
undo_run tm_undo_run_by_4, tm_undo_run_by_8, tm_undo_run_by_16, tm_undo_run_by_32,
    tm_undo_run_by_64;

undo_run *tm_undo_run OWN_LINE;

void tm_rollback_init(void)
{
    records_init();
    word size = record_sizes.block;
    tm_undo_run = size == 4    ? tm_undo_run_by_4
                  : size == 8  ? tm_undo_run_by_8
                  : size == 16 ? tm_undo_run_by_16
                  : size == 32 ? tm_undo_run_by_32
                               : tm_undo_run_by_64;
}

/* Dooms the paused hardware transaction, which starts again in XTM without the program's seeing an
 * abort. Under a bounded design it just aborts. One that is protected or rolling back is left alone. */
void tm_virtualize(struct thread *thread, word cause)
{
    if (csr_read(XTM_CSR_STMFLOOR) || csr_read(XTM_CSR_STMESCAPE) || csr_read(XTM_CSR_STMLEVEL))
        return;
    thread->recovery.rollback.virtualizes = !design_has(XTM_FEATURE_BOUNDED);
    xtm_doom(cause);
}

/* Ends a trap that only the transaction was concerned in. The scheduler says if it wants to know. */
void tm_return(struct thread *thread)
{
    if (csr_read(XTM_CSR_STMSTATUS) & (XTM_STMSTATUS_NOTIFY | XTM_STMSTATUS_SOFTWARE))
        sched_resume();
    trap_continue(thread);
}

/* Lets the program run in the middle of a rollback, above the levels that are open. */
void tm_rollback_pause(void)
{
    tm_log_spill();
    xtm_rewind(0);
    csr_write(XTM_CSR_STMFLOOR, csr_read(XTM_CSR_TMCOUNT));
}

void tm_rollback_resume(const struct rollback *rollback)
{
    csr_write(XTM_CSR_STMESCAPE, 0);
    csr_write(XTM_CSR_STMFLOOR, rollback->floor);
    xtm_rewind(rollback->level);
}

/* For after an upcall. */
void tm_rollback_go_on(struct thread *thread)
{
    tm_rollback_resume(&thread->recovery.rollback);
    tm_roll_back();
}

/* Takes the newest undo or compensation record of `level` or a deeper one off the log, and restores
 * it if it is an undo record. At the end, `record` is the level's frame, if it has one. */
enum step rollback_step(word level, struct record *record)
{
    if (csr_read(XTM_CSR_SLOGWORDS)) {
        record_undo_buffered();
        return STEP_UNDONE;
    }
    log_check_registers();
    for (uaddr end; (end = csr_read(XTM_CSR_LOGPTR)) != csr_read(XTM_CSR_LOGBASE);) {
        *record = record_before(end);
        if (record->kind == XTM_RECORD_UNDO)
            record_undo(*record);
        else if (record->kind == XTM_RECORD_FRAME && frame_level(*record) == level)
            return STEP_END;
        else if (record->kind == XTM_RECORD_FRAME && frame_level(*record) < level)
            break;
        csr_write(XTM_CSR_LOGPTR, record->start);
        if (record->kind != XTM_RECORD_FRAME)
            return record->kind == XTM_RECORD_UNDO ? STEP_UNDONE : STEP_COMPENSATION;
    }
    if (level > 1)
        log_lacks_frame(level);
    return STEP_END;
}

/* Runs the compensation that rollback_step() has taken off the log. */
void rollback_compensate(struct thread *thread, struct record record, after_upcall *then)
{
    uaddr function = log_load(record.start);
    word argument = log_load(record.start + sizeof(word));
    tm_rollback_pause();
    tm_upcall_compensation(thread, function, argument, then);
}

static void finish_partial(struct thread *thread, struct record frame)
{
    word status = thread->recovery.rollback.status;
    frame_restore_registers(frame, thread, status);
    frame_restore_signatures(frame);
    csr_write(XTM_CSR_LOGPTR, frame.start);
    xtm_undone();

    /* A compensation has met a lock (see calls.c), whose holder may need this hart. */
    if (status == XTM_CAUSE_SYSCALL) {
        kernel_yield();
        sched_resume();
    }
}

/* The hart has put the registers back, and the status in the xbegin's rd. */
static void restart_in_xtm(struct thread *thread, word id, word rd)
{
    thread->recovery.rollback.virtualizes = false;
    if (rd != 0)
        thread->regs[rd] = 0;
    xtm_start(thread, id, rd);
}

static void finish_outermost(struct thread *thread)
{
    xtm_undone();
    if (thread->recovery.rollback.is_abandoned)
        csr_write(XTM_CSR_STMSTAMP, 0);
    else if (thread->recovery.rollback.virtualizes)
        restart_in_xtm(thread, xtm_get(XTM_CONTEXT_ID), xtm_get(XTM_CONTEXT_RD));
}

/* The hardware has done the whole rollback, and trapped because the kernel may want to go on. */
static noreturn void after_hardware(struct thread *thread, word status)
{
    word id = xtm_get(XTM_CONTEXT_ID), rd = xtm_get(XTM_CONTEXT_RD);
    bool has_outgrown = status == XTM_CAUSE_CAPACITY || status == XTM_CAUSE_NESTING;
    bool virtualizes = thread->recovery.rollback.virtualizes ||
                       (has_outgrown && !design_has(XTM_FEATURE_BOUNDED));
    if (thread->tm.software.gradual) {
        /* What a misled transaction asks for must not reach the program, and it is too late to
         * validate this one. XTM will come to the same point, or find the reason not to. */
        virtualizes |= !(status & XTM_STATUS_RETRY);
        gradual_end(thread);
    }
    if (virtualizes)
        restart_in_xtm(thread, id, rd);
    sched_resume();
}

/* Goes on with the running thread's rollback, to its end or its next compensation. */
void tm_roll_back(void)
{
    struct thread *thread = this_hart->current;
    word level = thread->recovery.rollback.level;
    struct record record;
    enum step step;
    do {
        tm_undo_run();
        step = rollback_step(level, &record);
    } while (step == STEP_UNDONE);

    if (step == STEP_COMPENSATION)
        rollback_compensate(thread, record, tm_rollback_go_on);
    else if (level > 1)
        finish_partial(thread, record);
    else
        finish_outermost(thread);
    tm_return(thread);
}

/* The abort trap, when abort.S cannot see it through. */
void tm_abort(word status)
{
    struct thread *thread = this_hart->current;
    struct tm_recovery *recovery = &thread->recovery;
    if (csr_read(XTM_CSR_STMLEVEL) == 0)
        after_hardware(thread, status);
    recovery->rollback = (struct rollback){
        .virtualizes = recovery->rollback.virtualizes || status == XTM_CAUSE_NESTING,
        .status = status,
        .level = csr_read(XTM_CSR_STMLEVEL),
        .floor = csr_read(XTM_CSR_STMFLOOR),
    };
    if (recovery->rollback.virtualizes || !tm_calls_abort_handler(thread))
        tm_roll_back();
    tm_rollback_pause();
    tm_upcall_abort_handler(thread, status, tm_rollback_go_on);
    tm_return(thread);
}
