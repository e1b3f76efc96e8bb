/* What tm_begin does between a rollback and the next attempt.
 *
 * After a partial abort this runs inside the parent, which may itself be rolled back at any point.
 * The cause syscall rolls back every level, so the one system call here is outside them all. */
#include <rvtm/syscall.h>
#include <tm.h>

#include "manager.h"

static const struct tm_manager *const managers[] = {
    [XTM_MANAGER_NONE] = &tm_manager_none,
    [XTM_MANAGER_BACKOFF] = &tm_manager_backoff,
};

/* Asks the machine each time, so there is nothing to set up and nothing to go stale. A program
 * that is older than the chosen manager backs off. */
static const struct tm_manager *current_manager(void)
{
    unsigned long chosen = xtm_query(XTM_QUERY_MANAGER);
    return chosen < sizeof managers / sizeof *managers ? managers[chosen] : &tm_manager_backoff;
}

void tm_before_retry_(unsigned long block, unsigned long status, unsigned long aborts)
{
    xtm_mark(XTM_MARK_RETRY, 0, 0);
    if (TM_CAUSE(status) == TM_CAUSE_SYSCALL && tm_depth() == 0) {
        rvtm_syscall(XTM_SYS_GO_UNRESTRICTED, (long)block, 0, 0);
        return;
    }
    struct tm_attempt attempt = {.block = block, .status = status, .aborts = aborts};
    current_manager()->aborted(&attempt);
}

/* TM_ATOMIC calls this after a break, only so that the linker prints the warning. A compiler would
 * hide its own, as coming from a system header. */
void tm_break_(void)
{
}

__asm__(".pushsection .gnu.warning.tm_break_\n"
        ".string \"in C, break leaves only the TM_ATOMIC block, not a loop around it; use goto\"\n"
        ".popsection");
