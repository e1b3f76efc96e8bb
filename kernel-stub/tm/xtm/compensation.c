/* Compensations. As in hardware, one runs as an open nest above the levels that are rolling back,
 * and may itself abort, nest and have compensations.
 *
 * The levels at or below the floor may be stale, and cannot abort. So each attempt begins by taking
 * stsw and pulling, and whatever is lost after that is lost by the compensation's own nest. */
#include "tm/xtm/xtm.h"

static struct pool compensations = {.size = sizeof(struct compensation)};
static struct pool pauses = {.size = sizeof(struct pause)};

/* Begins a segment, so that a rollback can stop with the pages as they are now. */
void compensation_push(struct xtm *xtm, uaddr function, word argument)
{
    struct compensation *compensation = pool_allocate(&compensations);
    *compensation = (struct compensation){xtm->compensation, ++xtm->last_place, function, argument};
    xtm->compensation = compensation;
    vit_protect(xtm);
}

/* Takes the newest compensation, if it comes after a place. */
bool compensation_pop(struct xtm *xtm, place after, struct compensation *popped)
{
    struct compensation *newest = xtm->compensation;
    if (!newest || newest->place < after)
        return false;
    if (popped)
        *popped = *newest;
    xtm->compensation = newest->older;
    pool_free(&compensations, newest);
    return true;
}

/* A compensation runs on half-undone pages, which no serial run has. So observers are told to judge
 * only what it publishes. */
static void announce(bool is_running)
{
    xtm_mark(XTM_MARK_SOFTWARE_ESCAPE, is_running, 0);
    xtm_mark(XTM_MARK_PUBLISH, is_running, 0);
}

/* Pauses the rollback, and any abort handler, and calls its next compensation if that is due.
 * `then` begins with compensation_return(). */
bool compensation_call(struct thread *thread, struct xtm *xtm, after_upcall *then)
{
    struct compensation due;
    if (!compensation_pop(xtm, xtm->rollback.target->place, &due))
        return false;
    word escapes = csr_read(XTM_CSR_STMESCAPE);
    if (escapes)
        escape_end(xtm);
    struct pause *pause = pool_allocate(&pauses);
    *pause = (struct pause){
        .outer = xtm->pause,
        .rollback = xtm->rollback,
        .floor = xtm->level,
        .doomed = xtm->doomed,
        .escapes = escapes,
    };
    if (!xtm->pause)
        announce(true);
    xtm->pause = pause;
    xtm->rollback = (struct rollback_in_xtm){0};
    xtm->doomed = 0;
    csr_write(XTM_CSR_STMFLOOR, pause->floor->depth);
    tm_upcall_compensation(thread, due.function, due.argument, then);
    return true;
}

/* Leaves what a pull has found to the rollback that is paused. */
void compensation_pass_on_doom(struct xtm *xtm)
{
    xtm->pause->doomed = earliest(xtm->pause->doomed, xtm->doomed);
    xtm->doomed = 0;
}

/* Just before the level of an attempt is pushed. */
void compensation_attempt(struct xtm *xtm)
{
    xtm_hold(xtm);
    xtm_pull(xtm);
    compensation_pass_on_doom(xtm);
    xtm->pause->nest = xtm->last_place + 1;
    xtm->pause->since = xtm->pause->outer ? xtm->pause->outer->since : now();
}

void compensation_return(struct xtm *xtm)
{
    struct pause *pause = xtm->pause;
    xtm->pause = pause->outer;
    xtm->rollback = pause->rollback;
    xtm->doomed = pause->doomed;
    csr_write(XTM_CSR_STMFLOOR, xtm->pause ? xtm->pause->floor->depth : 0);
    if (!xtm->pause)
        announce(false);
    if (pause->escapes) {
        escape_begin(xtm);
        csr_write(XTM_CSR_STMESCAPE, pause->escapes);
    }
    pool_free(&pauses, pause);
}
