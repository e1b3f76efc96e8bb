/* Rolling back: the program's abort handler, then the history from its end, stopping at each
 * compensation to run it. What is left of the history says how far it has got. */
#include "syscall.h"
#include "tm/xtm/xtm.h"

#define LOST (XTM_CAUSE_VALIDATION | XTM_STATUS_RETRY)

/* Validates. If that fails, or the debugger wants an abort, the rollback has begun. */
bool xtm_check(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (xtm->must_abort && !xtm->pause) {
        xtm->must_abort = false;
        xtm_roll_back(thread, level_to_undo(xtm, 0), XTM_CAUSE_INTERRUPT | XTM_STATUS_RETRY);
        return false;
    }
    struct level *loser = xtm_validate(xtm);
    if (loser)
        xtm_lose(thread, loser);
    return !loser;
}

/* The same, after stopping the other threads. */
bool xtm_survives(struct thread *thread)
{
    xtm_hold(thread->tm.software.xtm);
    return xtm_check(thread);
}

void xtm_lose(struct thread *thread, struct level *level)
{
    thread->tm.software.xtm->losses++;
    xtm_roll_back(thread, level, LOST);
}

/* The newest entry that is to be undone before the next compensation. */
static struct entry *next_entry(const struct xtm *xtm)
{
    place stop = xtm->compensation ? xtm->compensation->place : 0;
    return vit_newest_after(xtm, max(stop, xtm->rollback.target->place));
}

static void finish(struct thread *thread, struct xtm *xtm)
{
    struct rollback_in_xtm rollback = xtm->rollback;
    word depth = rollback.target->depth;
    xtm->rollback = (struct rollback_in_xtm){0};
    if (xtm->pause && xtm->doomed < xtm->pause->nest)
        compensation_pass_on_doom(xtm);
    xtm->doomed = 0;
    if (!rollback.is_abandoned)
        level_restore(rollback.target, thread, rollback.status);
    while (xtm->level && xtm->level->depth >= depth)
        level_pop(xtm);
    xtm_mark(XTM_MARK_SOFTWARE_ABORT, depth, (uint8_t)rollback.status);

    if (depth == 1 && (rollback.status != LOST || rollback.is_abandoned))
        xtm_end(thread);
    else if (xtm_is_at_floor(xtm))
        xtm_let_go(xtm, stsw_give_way); /* The compensation may be waiting for another thread. */
    else if (depth == 1 || !xtm_is_exclusive(xtm))
        xtm_let_go(xtm, stsw_release);
}

static void after_compensation(struct thread *thread);

/* Goes on to the next compensation, or to the end. */
static void go_on(struct thread *thread, struct xtm *xtm)
{
    struct rollback_in_xtm *rollback = &xtm->rollback;
    /* A pull may have found that an outer level cannot go on either. */
    if (xtm->doomed && level_to_undo(xtm, xtm->doomed)->depth < rollback->target->depth) {
        rollback->target = level_to_undo(xtm, xtm->doomed);
        rollback->status = LOST;
        xtm->losses++;
    }
    xtm_work(xtm, XTM_WORK_VERSIONING);
    vit_protect(xtm);
    for (struct entry *entry; (entry = next_entry(xtm));)
        vit_undo(xtm, entry);
    if (!compensation_call(thread, xtm, after_compensation))
        finish(thread, xtm);
}

static void after_compensation(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    xtm_enter(xtm);
    compensation_return(xtm);
    go_on(thread, xtm);
    xtm_leave_if_any(thread);
}

static void after_abort_handler(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    xtm_enter(xtm);
    escape_end(xtm);
    go_on(thread, xtm);
    xtm_leave_if_any(thread);
}

/* Begins to roll back a level, and those inside it. */
void xtm_roll_back(struct thread *thread, struct level *level, word status)
{
    struct xtm *xtm = thread->tm.software.xtm;
    xtm->rollback = (struct rollback_in_xtm){.target = level, .status = status};
    xtm_mark(XTM_MARK_SOFTWARE_DOOM, (uint8_t)status, status == LOST ? xtm->changed : 0);
    if (tm_calls_abort_handler(thread)) {
        escape_begin(xtm);
        tm_upcall_abort_handler(thread, status, after_abort_handler);
    } else {
        go_on(thread, xtm);
    }
}

static void after_one_compensation(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    xtm_enter(xtm);
    compensation_return(xtm);
    xtm_leave(xtm);
    syscall_finish(thread, true);
}

/* tm_undo_log_entry. What it undoes at a time is a segment's writes to one page. */
long xtm_undo_entry(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    bool has_undone = false;
    xtm_enter(xtm);
    escape_flush(xtm);
    for (struct entry *entry; !has_undone && (entry = next_entry(xtm));) {
        has_undone = entry->snapshot;
        vit_undo(xtm, entry);
    }
    bool compensates = !has_undone && compensation_call(thread, xtm, after_one_compensation);
    xtm_leave(xtm);
    if (compensates)
        sched_resume();
    return has_undone;
}

void xtm_abandon(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    xtm->rollback.target = level_to_undo(xtm, 0);
    xtm->rollback.is_abandoned = true;
    after_abort_handler(thread);
    sched_resume();
}
