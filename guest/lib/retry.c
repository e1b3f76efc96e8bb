/* What tm_begin does between a rollback and the next attempt.
 *
 * After a partial abort this runs inside the parent, which may itself be rolled back at any point. */
#include <rvtm/syscall.h>
#include <tm.h>

#include "schedule.h"

/* A record has the block's aborts above its losses in a row, which never make it all ones. */
#define ONE_ABORT (1ul << 32)
#define MOST_LOSSES (1ul << 31)

/* Most blocks hold the fallback lock for less time than this takes. */
#define SPINS_BEFORE_SLEEP 4096

/* Whether the hardware is unlikely ever to commit a block that has lost so often in a row. */
static int is_hopeless(int cause, unsigned long losses)
{
    unsigned long limit = xtm_query(XTM_QUERY_RETRY_LIMIT);
    int is_bounded = xtm_query(XTM_QUERY_FEATURES) & XTM_FEATURE_BOUNDED;
    switch (cause) {
    case TM_CAUSE_EXPLICIT:
        return 0;
    case TM_CAUSE_CAPACITY:
    case TM_CAUSE_UNSUPPORTED:
        return is_bounded;
    case TM_CAUSE_VALIDATION:
        return limit && losses > xtm_query(XTM_QUERY_MAX_LOSSES);
    case TM_CAUSE_INTERRUPT:
        /* Where there is a lock, each first touch of a page is such an abort. */
        if (is_bounded && !tm_has_lock_())
            return losses > xtm_query(XTM_QUERY_MAX_ABORTS);
    }
    return limit && losses >= limit;
}

static void wait_for_lock(void)
{
    for (unsigned long spins = 0, holder; (holder = tm_lock_holder_()) != 0; spins++) {
        if (spins < SPINS_BEFORE_SLEEP)
            continue;
        __atomic_fetch_add(&tm_lock_.sleepers, 1, __ATOMIC_SEQ_CST);
        rvtm_syscall6(TM_FUTEX_, (long)&tm_lock_.holder, TM_FUTEX_WAIT_, (int)holder, 0, 0, 0);
        __atomic_fetch_sub(&tm_lock_.sleepers, 1, __ATOMIC_SEQ_CST);
    }
}

static void take_lock(unsigned long block)
{
    xtm_mark(XTM_MARK_BACKOFF_BEGIN, 0, 0);
    do
        wait_for_lock();
    while (!__sync_bool_compare_and_swap(&tm_lock_.holder, 0, tm_lock_self_()));
    xtm_mark(XTM_MARK_BACKOFF_END, 0, 0);
    xtm_mark(XTM_MARK_LOCKED, block, 0);
}

unsigned long tm_before_retry_(unsigned long block, unsigned long status, unsigned long record)
{
    xtm_mark(XTM_MARK_RETRY, 0, 0);
    int cause = TM_CAUSE(status), is_nested = xtm_depth() != 0;
    /* A block that aborts itself, or whose call has to wait, has not lost. It must not turn
     * irrevocable for the losses in between. */
    int has_lost = cause != TM_CAUSE_EXPLICIT && cause != TM_CAUSE_SYSCALL;
    unsigned long losses = has_lost ? record % ONE_ABORT + 1 : 0;
    unsigned long aborts = record / ONE_ABORT + 1;
    record = aborts * ONE_ABORT + losses % MOST_LOSSES;

    int makes_call = cause == TM_CAUSE_SYSCALL && !is_nested;
    int gives_up = makes_call || (cause != TM_CAUSE_SYSCALL && is_hopeless(cause, losses));
    if (gives_up)
        tm_unschedule_();
    if (gives_up && !is_nested && tm_has_lock_()) {
        take_lock(block);
        return TM_LOCKED_;
    }
    if (gives_up && !is_nested) {
        rvtm_syscall(makes_call ? XTM_SYS_GO_UNRESTRICTED : XTM_SYS_FALL_BACK, (long)block, 0, 0);
        return record;
    }
    /* This starts the parent again, unless that is in XTM already. */
    if (gives_up)
        rvtm_syscall(XTM_SYS_VIRTUALIZE, 0, 0, 0);

    tm_reschedule_(&(struct tm_attempt){.block = block, .status = status, .aborts = aborts});
    /* A retry now would only abort again, and so come nearer to taking the lock itself. */
    if (tm_has_lock_() && !is_nested) {
        xtm_mark(XTM_MARK_BACKOFF_BEGIN, 0, 0);
        wait_for_lock();
        xtm_mark(XTM_MARK_BACKOFF_END, 0, 0);
    }
    return record;
}

/* TM_ATOMIC calls this after a break, only so that the linker prints the warning. A compiler would
 * hide its own, as coming from a system header. */
void tm_break_(void)
{
}

__asm__(".pushsection .gnu.warning.tm_break_\n"
        ".string \"in C, break leaves only the TM_ATOMIC block, not a loop around it; use goto\"\n"
        ".popsection");
