/* Runs a plan: its levels, its aborts, and the handlers that see them. */
#include "stress.h"

#define DOOMED_CODE 7
#define ABORT_CODE 8
#define ABANDON_CODE 9
#define TRIES 4
#define MOST_SURRENDERS 2 /* in one plan, or an old transaction might never win */

static bool is_explicit(unsigned status, int code)
{
    return TM_CAUSE(status) == TM_CAUSE_EXPLICIT && TM_CODE(status) == code;
}

static void on_abort(unsigned status)
{
    REQUIRE(TM_CAUSE(status) != 0);
    unsigned long turn = self->escaped.aborts++;
    if (turn % 4 == 1)
        tm_undo_log_entry();
    while (turn % 4 == 2 && tm_undo_log_entry()) {
    }
    if (is_explicit(status, ABANDON_CODE)) {
        tm_complete_abort_without_restart();
        longjmp(self->abandoned, 1);
    }
    if (turn % 3 == 0)
        tm_complete_abort_with_restart();
}

static int on_conflict(void *address, int is_write)
{
    REQUIRE(address && (is_write == 0 || is_write == 1));
    return self->escaped.surrenders++ < MOST_SURRENDERS ? TM_ABORT : TM_WAIT;
}

void handlers_draw(void)
{
    if (tm_lacks(TM_HANDLERS))
        return;
    tm_set_abort_handler(draw(&self->random, 3) ? NULL : on_abort);
    tm_set_conflict_handler(draw(&self->random, 3) ? NULL : on_conflict);
}

static void run_steps(const struct step *step, unsigned count, int depth)
{
    for (const struct step *end = step + count; step < end; step += 1 + step->inner) {
        REQUIRE(tm_depth() == depth);
        if (step->action == NEST) {
            TM_ATOMIC {
                run_steps(step + 1, step->inner, depth + 1);
            }
        } else if (step->action == DOOMED) {
            unsigned status = tm_try();
            if (status == 0) {
                run_steps(step + 1, step->inner, depth + 1);
                tm_abort(DOOMED_CODE);
            }
            REQUIRE(is_explicit(status, DOOMED_CODE) || TM_MAY_RETRY(status));
        } else {
            step_run(step);
        }
    }
}

/* Whether the plan committed. */
static bool try_plan(const struct plan *plan)
{
    int code = plan->ending == ABANDON ? ABANDON_CODE : ABORT_CODE;
    for (int tries = 0; tries < TRIES; tries++) {
        unsigned status = tm_try();
        if (status == 0) {
            run_steps(plan->steps, plan->count, 1);
            if (plan->ending != TRY_AND_COMMIT)
                tm_abort(code);
            tm_commit();
            REQUIRE(!plan->irrevocable);
            return true;
        }
        bool is_too_much = TM_CAUSE(status) == TM_CAUSE_CAPACITY && tm_lacks(TM_UNBOUNDED);
        if (is_too_much || (TM_CAUSE(status) == TM_CAUSE_UNSUPPORTED && tm_lacks(TM_ROLLBACK)))
            break;
        if (!TM_MAY_RETRY(status)) {
            REQUIRE(plan->irrevocable ? TM_CAUSE(status) == TM_CAUSE_SYSCALL
                                      : plan->ending == TRY_AND_ABORT && is_explicit(status, code));
            break;
        }
    }
    return false;
}

static void abandon_plan(const struct plan *plan)
{
    tm_abort_handler old = tm_set_abort_handler(on_abort);
    if (setjmp(self->abandoned) == 0)
        try_plan(plan);
    REQUIRE(tm_set_abort_handler(old) == on_abort);
}

void plan_run(void)
{
    const struct plan *plan = &self->plan;
    bool committed = plan->ending == BEGIN_AND_COMMIT;
    self->escaped.surrenders = 0;
    if (committed) {
        tm_begin();
        run_steps(plan->steps, plan->count, 1);
        tm_commit();
    } else if (plan->ending == ABANDON) {
        abandon_plan(plan);
    } else {
        committed = try_plan(plan);
    }
    REQUIRE(tm_depth() == 0);
    receipts_redeem(committed ? plan_predict(plan, &self->expected) : 0);
}
