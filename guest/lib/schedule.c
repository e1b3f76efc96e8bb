/* Calls the contention manager around a block's attempts.
 *
 * All that a thread keeps for this is in txid, which the kernel switches with it: the thread's number,
 * how many blocks it has yet to rest for, and the name of the block that the manager has in hand. */
#include "schedule.h"

#include "managers/managers.h"

#define NAME_MASK 0xfffful
#define REST_MASK 0xff0000ul
#define ONE_REST 0x10000ul
#define ONE_THREAD 0x1000000ul

#pragma weak tm_manager_custom

static const struct tm_manager *const managers[] = {
    [XTM_MANAGER_NONE] = &tm_manager_none,
    [XTM_MANAGER_BACKOFF] = &tm_manager_backoff,
    [XTM_MANAGER_YIELD] = &tm_manager_yield,
    [XTM_MANAGER_ATS] = &tm_manager_ats,
    [XTM_MANAGER_PTS] = &tm_manager_pts,
    [XTM_MANAGER_PTS_BACKOFF] = &tm_manager_pts_backoff,
    [XTM_MANAGER_BFGTS_SW] = &tm_manager_bfgts_sw,
    [XTM_MANAGER_BFGTS_HW] = &tm_manager_bfgts_hw,
    [XTM_MANAGER_BFGTS_SW_BACKOFF] = &tm_manager_bfgts_sw_backoff,
    [XTM_MANAGER_BFGTS_HW_BACKOFF] = &tm_manager_bfgts_hw_backoff,
    [XTM_MANAGER_BFGTS_IDEAL] = &tm_manager_bfgts_ideal,
    [XTM_MANAGER_CUSTOM] = &tm_manager_custom,
};

static struct TM_OWN_LINES {
    unsigned long count;
} threads;

static __attribute__((noreturn, cold)) void refuse_custom(void)
{
    enum { STDERR = 2, SYS_WRITE = 64, SYS_EXIT_GROUP = 94, CANNOT_RUN = 125 };
    static const char message[] = "tm.manager=custom needs a program that defines tm_manager_custom, "
                                  "as <rvtm/manager.h> describes; this one does not\n";
    rvtm_syscall(SYS_WRITE, STDERR, (long)message, sizeof message - 1);
    for (;;)
        rvtm_syscall(SYS_EXIT_GROUP, CANNOT_RUN, 0, 0);
}

/* Asks the machine each time, so there is nothing to set up and nothing to go stale. A program
 * that is older than the chosen manager backs off. */
static inline const struct tm_manager *current_manager(void)
{
    unsigned long chosen = xtm_query(XTM_QUERY_MANAGER);
    if (chosen >= sizeof managers / sizeof *managers)
        return &tm_manager_backoff;
    if (!managers[chosen])
        refuse_custom();
    return managers[chosen];
}

static void set_field(unsigned long mask, unsigned long value)
{
    xtm_write(XTM_CSR_TXID, (xtm_read(XTM_CSR_TXID) & ~mask) | (value & mask));
}

unsigned long tm_thread(void)
{
    unsigned long thread = xtm_read(XTM_CSR_TXID) / ONE_THREAD;
    if (TM_UNLIKELY_(thread == 0)) {
        thread = __atomic_add_fetch(&threads.count, 1, __ATOMIC_RELAXED);
        set_field(-ONE_THREAD, thread * ONE_THREAD);
    }
    return thread;
}

tm_name tm_rename(unsigned long block, unsigned variant)
{
    tm_name name = tm_name_of_(tm_thread(), block, variant % TM_VARIANTS);
    set_field(NAME_MASK, name);
    return name;
}

void tm_rest(unsigned blocks)
{
    set_field(REST_MASK, blocks * ONE_REST);
}

void tm_unschedule_(void)
{
    tm_name name = (tm_name)xtm_read(XTM_CSR_TXID);
    if (!name || xtm_depth() != 0)
        return;
    if (current_manager()->left)
        current_manager()->left(name);
    set_field(NAME_MASK, 0);
}

static inline void call_begin(const struct tm_manager *manager, const struct tm_attempt *attempt)
{
    manager->begin(attempt);
    /* Such a handler has taken the name with it. */
    if (TM_UNLIKELY_(!(xtm_hooks() & XTM_HOOK_COMMIT)))
        set_field(NAME_MASK, attempt->name);
}

static __attribute__((noinline)) void schedule(unsigned long block)
{
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_BEGIN, 0);
    /* This may be a signal handler's block, while its thread's own is held back. */
    if (TM_UNLIKELY_(xtm_hooks() & XTM_HOOK_COMMIT))
        tm_unschedule_();
    const struct tm_manager *manager = current_manager();
    /* A nest in a block that has the fallback lock has no depth. */
    if (manager->begin && !tm_holds_lock_())
        call_begin(manager, &(struct tm_attempt){.block = block, .name = tm_rename(block, 0)});
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_NOTHING, 0);
}

void tm_before_begin_(unsigned long block)
{
    if (xtm_depth() != 0)
        return;
    unsigned long id = xtm_read(XTM_CSR_TXID);
    if (id & REST_MASK)
        xtm_write(XTM_CSR_TXID, id - ONE_REST);
    else
        schedule(block);
}

void tm_reschedule_(struct tm_attempt *attempt)
{
    const struct tm_manager *manager = current_manager();
    /* After a partial abort this runs inside the parent, where a manager could do little else. */
    if (xtm_depth() != 0 && manager != &tm_manager_none)
        manager = &tm_manager_backoff;
    if (!manager->begin) {
        manager->aborted(attempt);
        return;
    }
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_ABORT, 0);
    attempt->rival = (tm_name)xtm_read(XTM_CSR_TXRIVAL);
    if (!(attempt->name = (tm_name)xtm_read(XTM_CSR_TXID)))
        attempt->name = tm_rename(attempt->block, 0);
    manager->aborted(attempt);
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_BEGIN, 0);
    call_begin(manager, attempt);
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_NOTHING, 0);
}

void tm_after_commit_(void)
{
    if (xtm_depth() != 0)
        return;
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_COMMIT, 0);
    const struct tm_manager *manager = current_manager();
    if (manager->committed)
        manager->committed((tm_name)xtm_read(XTM_CSR_TXID));
    set_field(NAME_MASK, 0);
    xtm_mark(XTM_MARK_MANAGING, XTM_MANAGING_NOTHING, 0);
}
