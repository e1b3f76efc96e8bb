/* Escape actions, and the abort handlers that run as such.
 *
 * An escape must see the transaction's stores, so it runs on the private pages; and its own must
 * take effect, so it runs holding stsw and publishes them. It may wait for another thread, so it
 * does that in stints. Between two it has a blank table, and its next access begins another. */
#include "tm/xtm/xtm.h"

/* Far longer than the C library holds a lock. */
#define STINT_CYCLES 200000

void escape_begin(struct xtm *xtm)
{
    vit_protect(xtm);
    xtm->escape = ++xtm->last_place;
    xtm->stint_end = xtm->ran + STINT_CYCLES;
    csr_write(XTM_CSR_STMESCAPE, 1);
    if (!xtm->pause)
        xtm_mark(XTM_MARK_SOFTWARE_ESCAPE, 1, 0);
}

/* Publishes what it has stored so far. */
void escape_flush(struct xtm *xtm)
{
    if (vit_newest_after(xtm, xtm->escape)) {
        xtm_hold(xtm);
        publish_changes(xtm, xtm->escape);
    }
}

void escape_end(struct xtm *xtm)
{
    escape_flush(xtm);
    xtm->escape = 0;
    csr_write(XTM_CSR_STMESCAPE, 0);
    if (!xtm->pause)
        xtm_mark(XTM_MARK_SOFTWARE_ESCAPE, 0, 0);
}

void stint_begin(struct xtm *xtm)
{
    xtm_hold(xtm);
    escape_flush(xtm);
    xtm_pull(xtm);
    xtm->stint_end = xtm->ran + STINT_CYCLES;
}

/* An exclusive transaction may go straight on to the next. */
void stint_end(struct xtm *xtm)
{
    escape_flush(xtm);
    xtm_work(xtm, XTM_WORK_NONE);
    xtm->stint_end = xtm->ran + STINT_CYCLES;
    if (!xtm_keeps_stsw(xtm, now()))
        xtm_let_go(xtm, stsw_give_way);
}

/* A system call is about to wait, until `end` if that is known. The escape's stores were published
 * before it; any that the call itself has made wait for the next stint. A compensation lets go
 * too. */
void xtm_wait(struct thread *thread, word end)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if ((xtm->escape || xtm->pause) && !xtm_keeps_stsw(xtm, end)) {
        xtm_let_go(xtm, stsw_release);
        xtm_leave(xtm);
    }
}
