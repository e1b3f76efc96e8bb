/* A virtualized transaction's life: its instructions, faults and system calls. */
#include "syscall.h"
#include "tm/xtm/xtm.h"

/* A doomed transaction is looked for after this much running, and not before it has run for about
 * as long as the comparison takes. */
#define FIRST_CHECK (1UL << 17)
#define CYCLES_PER_PAGE_CHECKED (1UL << 14)

/* One that runs wild through memory spends its time in the kernel, so size counts too. */
#define SHARE_OF_RAM_AT_FIRST_CHECK 16

#define STATUS_CODE_SHIFT 8

static struct pool pool = {.size = sizeof(struct xtm)};

static bool is_waiting_to_retry(const struct xtm *xtm)
{
    return !xtm->level;
}

static void begin_outermost(struct thread *thread, struct xtm *xtm, word rd)
{
    xtm->ran = 0;
    xtm->next_check = FIRST_CHECK;
    xtm->pages_at_next_check = machine.memory_size / PAGE_SIZE / SHARE_OF_RAM_AT_FIRST_CHECK;
    if (xtm_is_exclusive(xtm)) {
        xtm_hold(xtm);
        xtm->is_current = true;
    }
    xtm_mark(XTM_MARK_SOFTWARE_BEGIN, xtm->id, XTM_SOFTWARE_VIRTUALIZED);
    xtm_work(xtm, XTM_WORK_VERSIONING);
    if (!xtm->root)
        table_create(xtm);
    level_push(xtm, thread, rd);
}

/* Has the thread's next xbegin run in software, if it is that of the transaction `id`. */
void xtm_expect(struct thread *thread, word id)
{
    struct xtm *xtm = pool_allocate(&pool);
    *xtm = (struct xtm){.id = id};
    thread->tm.software.xtm = xtm;
    tm_software_enter();
}

/* Begins in software the transaction `id`, whose xbegin has just given 0 in the register `rd`. */
void xtm_start(struct thread *thread, word id, word rd)
{
    xtm_expect(thread, id);
    begin_outermost(thread, thread->tm.software.xtm, rd);
    xtm_leave(thread->tm.software.xtm);
}

/* Back to hardware. No level is open. */
void xtm_end(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    xtm_let_go(xtm, stsw_release);
    table_free(xtm->root);
    xtm_work(xtm, XTM_WORK_NONE);
    thread->tm.software.xtm = NULL;
    pool_free(&pool, xtm);
    tm_software_leave();
}

static void let_go_unless_exclusive(struct xtm *xtm)
{
    if (!xtm_is_exclusive(xtm))
        xtm_let_go(xtm, stsw_release);
}

/* An escape, an open nest or an abort may be repeated until another thread does something, which
 * an exclusive transaction would prevent for good. */
static void breathe(struct xtm *xtm)
{
    if (!xtm_keeps_stsw(xtm, now()))
        xtm_let_go(xtm, stsw_give_way);
}

static void begin(struct thread *thread, struct xtm *xtm,
                  const struct software_instruction *instruction)
{
    if (is_waiting_to_retry(xtm)) {
        /* If the program has given up, this is another transaction, which the hart will begin. */
        if (instruction->first != xtm->id) {
            xtm_end(thread);
            return;
        }
        tm_software_retire(thread, instruction);
        begin_outermost(thread, xtm, instruction->rd);
        return;
    }
    if (xtm_is_at_floor(xtm))
        compensation_attempt(xtm);
    else if (xtm_is_exclusive(xtm) && !xtm_survives(thread))
        return;
    tm_software_retire(thread, instruction);
    xtm_mark(XTM_MARK_SOFTWARE_NEST, 0, 0);
    xtm_work(xtm, XTM_WORK_VERSIONING);
    level_push(xtm, thread, instruction->rd);
}

/* Returns false if the commit is to be tried again, or the level is rolling back. */
static bool can_publish(struct thread *thread, struct xtm *xtm)
{
    if (!xtm_survives(thread))
        return false;
    if (!publish_must_wait(xtm, xtm->level->place))
        return true;
    word turnover = summary_turnover();
    xtm_let_go(xtm, stsw_release);
    while (summary_turnover() == turnover)
        tm_blocked_in_kernel(NO_ADDRESS);
    return false;
}

static void commit(struct thread *thread, struct xtm *xtm,
                   const struct software_instruction *instruction)
{
    bool is_outermost = !xtm->level->parent;
    bool is_open = !is_outermost && instruction->operation == XTM_OP_OPEN;
    bool ends_compensation = xtm->pause && xtm->level->parent == xtm->pause->floor;
    if (is_open && !ends_compensation)
        breathe(xtm);
    if ((is_outermost || is_open) && !can_publish(thread, xtm))
        return;

    tm_software_retire(thread, instruction);
    if (is_outermost)
        publish_all(xtm);
    else if (is_open)
        publish_changes(xtm, xtm->level->place);
    xtm_mark(XTM_MARK_SOFTWARE_COMMIT, 0, is_open);
    /* An open nest's compensation stands for those of its children. */
    while ((is_outermost || is_open) && compensation_pop(xtm, xtm->level->place, NULL))
        continue;
    level_pop(xtm);

    if (is_outermost) {
        xtm_end(thread);
    } else if (is_open) {
        let_go_unless_exclusive(xtm);
        if (instruction->first)
            compensation_push(xtm, instruction->first, instruction->second);
    }
}

static void abort_innermost(struct thread *thread, struct xtm *xtm, uint8_t code)
{
    breathe(xtm);
    if (xtm_survives(thread))
        xtm_roll_back(thread, xtm->level, XTM_CAUSE_EXPLICIT | code << STATUS_CODE_SHIFT);
}

static void end_escape(struct thread *thread, struct xtm *xtm)
{
    escape_end(xtm);
    if (xtm->doomed)
        xtm_lose(thread, level_to_undo(xtm, xtm->doomed));
    else if (!xtm_is_exclusive(xtm))
        xtm_let_go(xtm, stsw_release);
    else
        xtm_survives(thread);
}

/* In an escape, transactions only count. */
static bool run_escaped(struct thread *thread, struct xtm *xtm,
                        const struct software_instruction *instruction)
{
    word operation = instruction->operation, depth = csr_read(XTM_CSR_STMESCAPE);
    bool deepens = operation == XTM_OP_BEGIN || operation == XTM_OP_ESCAPE;
    bool is_last = !deepens && depth == 1;
    if (operation == XTM_OP_ABORT ||
        (is_last && (operation != XTM_OP_UNESCAPE || xtm->rollback.target)))
        return false;

    tm_software_retire(thread, instruction);
    if (is_last) {
        xtm_enter(xtm);
        end_escape(thread, xtm);
        xtm_leave_if_any(thread);
    } else {
        csr_write(XTM_CSR_STMESCAPE, deepens ? depth + 1 : depth - 1);
    }
    return true;
}

/* Returns false if the instruction is illegal here. */
bool xtm_instruction(struct thread *thread, const struct software_instruction *instruction)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (instruction->operation == XTM_OP_RELEASE) {
        /* The rest of the page may have been read too. */
        tm_software_retire(thread, instruction);
        return true;
    }
    if (xtm->escape)
        return run_escaped(thread, xtm, instruction);
    if (instruction->operation == XTM_OP_UNESCAPE ||
        (xtm_is_at_floor(xtm) && instruction->operation != XTM_OP_BEGIN))
        return false;

    xtm_enter(xtm);
    switch (instruction->operation) {
    case XTM_OP_BEGIN:
        begin(thread, xtm, instruction);
        break;
    case XTM_OP_COMMIT:
    case XTM_OP_OPEN:
        commit(thread, xtm, instruction);
        break;
    case XTM_OP_ABORT:
        abort_innermost(thread, xtm, instruction->first);
        break;
    case XTM_OP_ESCAPE:
        breathe(xtm);
        if (xtm_survives(thread)) {
            tm_software_retire(thread, instruction);
            escape_begin(xtm);
        }
        break;
    }
    xtm_leave_if_any(thread);
    return true;
}

/* As in hardware, the call is made unless it would wait for a lock, which its holder could never
 * release to a private page. */
static bool compensation_makes_call(struct thread *thread, struct xtm *xtm)
{
    if (xtm_is_at_floor(xtm))
        return true;
    bool meets_lock = futex_forecast(thread) != CALL_RETURNS;
    xtm_enter(xtm);
    if (thread->regs[REG_A7] == SYS_SCHED_YIELD)
        breathe(xtm);
    bool survives = xtm_survives(thread);
    if (survives && meets_lock)
        xtm_roll_back(thread, level_to_undo(xtm, 0), XTM_CAUSE_SYSCALL);
    xtm_leave(xtm);
    return survives && !meets_lock;
}

/* Returns whether the call is to be made. */
bool xtm_syscall(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    word number = thread->regs[REG_A7];
    if (is_waiting_to_retry(xtm)) {
        if (number == SYS_EXIT || number == XTM_SYS_GO_UNRESTRICTED)
            xtm_end(thread);
        return true;
    }
    if (xtm->pause && !xtm->escape)
        return compensation_makes_call(thread, xtm);

    bool is_made = xtm->escape;
    if (!is_made)
        refusal_note(thread);
    xtm_enter(xtm);
    if (!is_made) {
        if (xtm_survives(thread))
            xtm_roll_back(thread, level_to_undo(xtm, 0), XTM_CAUSE_SYSCALL);
    } else if (number == SYS_SCHED_YIELD) {
        stint_end(xtm);
    } else {
        escape_flush(xtm);
    }
    xtm_leave_if_any(thread);
    return is_made;
}

bool xtm_fault(struct thread *thread, uaddr address, word cause)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (!xtm || xtm->view == VIEW_MASTER || address >= USER_END)
        return false;
    xtm_enter(xtm);
    if (xtm->escape && !xtm->is_current)
        stint_begin(xtm);
    bool is_served = vit_touch(xtm, address, cause);
    xtm_leave(xtm);
    return is_served;
}

/* An escape began on valid pages, so its faults are its own. */
bool xtm_excuses_fault(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (!xtm || is_waiting_to_retry(xtm) || xtm->escape || xtm_is_at_floor(xtm))
        return false;
    xtm_enter(xtm);
    bool is_excused = !xtm_survives(thread);
    xtm_leave_if_any(thread);
    return is_excused;
}

/* For an exclusive transaction that seems to spin. An escape lets go by itself. */
void xtm_give_way(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (xtm->escape)
        return;
    xtm_enter(xtm);
    xtm_let_go(xtm, stsw_give_way);
    xtm_leave(xtm);
}

/* Aborts the thread's virtualized transaction, if it has one that can abort. */
void xtm_abort_now(struct thread *thread, word status)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (!xtm || is_waiting_to_retry(xtm) || xtm->escape || xtm->pause)
        return;
    xtm_enter(xtm);
    xtm_roll_back(thread, level_to_undo(xtm, 0), status);
    xtm_leave_if_any(thread);
}

static word next_check(const struct xtm *xtm)
{
    if (xtm->escape)
        return xtm->holds_stsw ? xtm->stint_end : NEVER;
    if (xtm->must_abort && !xtm->pause)
        return 0;
    if (xtm->is_current || xtm_is_at_floor(xtm))
        return NEVER;
    if (xtm->page_count >= xtm->pages_at_next_check)
        return 0;
    return max(xtm->next_check, xtm->page_count * CYCLES_PER_PAGE_CHECKED);
}

/* This stops nobody, and so may miss a change that is undone in time; the commit will not. */
static void check(struct thread *thread, struct xtm *xtm)
{
    xtm->next_check = 2 * xtm->ran;
    xtm->pages_at_next_check = max(xtm->pages_at_next_check, 2 * xtm->page_count);
    xtm_check(thread);
}

/* Ends a stint that has lasted long enough, and a transaction that may be looping on stale pages.
 * Returns when it wants to look again. */
word xtm_before_return(struct thread *thread)
{
    for (struct xtm *xtm; (xtm = thread->tm.software.xtm) && !is_waiting_to_retry(xtm);) {
        xtm_count_running(xtm);
        word due = next_check(xtm);
        if (due > xtm->ran) {
            xtm->running_since = now();
            return time_after(xtm->running_since, due - xtm->ran);
        }
        xtm_enter(xtm);
        if (xtm->escape)
            stint_end(xtm);
        else
            check(thread, xtm);
        xtm_leave_if_any(thread);
    }
    return NEVER;
}
