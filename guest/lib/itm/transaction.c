/* The life of a block: which of its paths runs, and what follows a rollback, a commit or a cancel. */
#include <string.h>

#include "itm.h"

/* The bits of _ITM_abortTransaction's reason. */
#define CANCELS 0x01
#define CANCELS_OUTERMOST 0x10

/* The same as codes of tm_abort. Any other restarts the block. */
#define CODE_CANCEL 0xfe
#define CODE_CANCEL_OUTERMOST 0xff

#define SYS_WRITE 64
#define SYS_GETPID 172
#define STDERR 2

__asm__(XTM_PROGRAM_LOGS);

__thread struct itm_thread itm_self_ __attribute__((tls_model("local-exec")));

/* Of the innermost block. One that begins in an escape counts as a further escape. */
static unsigned long level(void)
{
    return (unsigned long)tm_depth() + xtm_query(XTM_QUERY_ESCAPES);
}

/* Whether tm_abort would roll back the innermost block, and no other. */
static bool can_roll_back(void)
{
    return !tm_is_irrevocable() && !xtm_query(XTM_QUERY_FLATTENED) &&
           !xtm_query(XTM_QUERY_ESCAPES);
}

/* An escape, so that a transaction that only seems to be wrong, being doomed, is restarted. */
void itm_fail_(const char *message)
{
    tm_escape_begin();
    rvtm_syscall(SYS_WRITE, STDERR, (long)message, (long)strlen(message));
    __builtin_trap();
}

/* Under every design, a system call returns only to a block that is irrevocable. */
void _ITM_changeTransactionMode(_ITM_transactionState state)
{
    (void)state;
    if (tm_depth() > 0 && !tm_is_irrevocable())
        rvtm_syscall(SYS_GETPID, 0, 0, 0);
}

struct start {
    unsigned long actions;
    struct checkpoint *checkpoint; /* for begin.S to fill, unless null */
};

/* For a block that has just begun, with the stack at `sp`. */
struct start itm_began_(unsigned properties, unsigned long sp)
{
    struct itm_thread *self = &itm_self_;
    bool is_instrumented = properties & HAS_INSTRUMENTED_PATH;
    if (properties & GOES_IRREVOCABLE || (software_logs() && !is_instrumented))
        _ITM_changeTransactionMode(modeSerialIrrevocable);
    if (!self->outermost)
        LOGGED(self->outermost) = level();

    /* A block with a cancel has barriers even where GCC calls its only path uninstrumented. */
    struct checkpoint *checkpoint = NULL;
    if (!(properties & (NEVER_CANCELS | GOES_IRREVOCABLE)) && !can_roll_back())
        checkpoint = itm_journal_begin_(level());
    /* A block that lies in another's text has one path for each of that one's. */
    bool has_both_paths = is_instrumented && properties & HAS_UNINSTRUMENTED_PATH;
    if (software_logs() || self->checkpoint)
        itm_take_over_stack_(sp, !has_both_paths);
    else if (has_both_paths)
        is_instrumented = false;
    return (struct start){is_instrumented ? RUN_INSTRUMENTED : RUN_UNINSTRUMENTED, checkpoint};
}

/* For a block that is gone, one way or another. */
static inline void leave(void)
{
    struct itm_thread *self = &itm_self_;
    if (tm_depth() > 0 && level() >= self->outermost)
        return;
    LOGGED(self->outermost) = 0;
    if (self->id)
        LOGGED(self->id) = 0;
    if (self->locals_end)
        LOGGED(self->locals_end) = 0;
    if (self->commit_actions)
        itm_run_commit_actions_();
}

void itm_committed_(void)
{
    tm_tell_manager_();
    if (itm_self_.checkpoint && itm_self_.checkpoint->level > level())
        itm_journal_commit_();
    leave();
}

/* For a commit with no transaction open in hardware. */
void itm_commit_under_lock_(void)
{
    tm_commit();
    itm_committed_();
}

/* For a block that has been rolled back. Gives ITM_CANCELLED, or what tm_before_retry_ does. */
unsigned long itm_rolled_back_(unsigned long status, unsigned long record, unsigned long block)
{
    int code = TM_CAUSE(status) == TM_CAUSE_EXPLICIT ? TM_CODE(status) : 0;
    if (code != CODE_CANCEL && code != CODE_CANCEL_OUTERMOST)
        return tm_before_retry_(block, status, record);
    /* tm_abort rolls back one level at a time. */
    if (code == CODE_CANCEL_OUTERMOST && tm_depth() > 0 && itm_self_.outermost)
        tm_abort(CODE_CANCEL_OUTERMOST);
    tm_unschedule_();
    leave();
    return ITM_CANCELLED;
}

/* The levels of a block that the journal has undone can only commit. */
static _Noreturn void cancel_by_journal(struct checkpoint *checkpoint)
{
    struct registers registers = checkpoint->registers;
    unsigned long outermost_gone = checkpoint->level;
    itm_drop_commit_actions_(checkpoint->commit_actions);
    itm_journal_cancel_(checkpoint);
    while (level() >= outermost_gone)
        tm_commit();
    leave();
    itm_resume_(&registers);
}

_Noreturn void _ITM_abortTransaction(int reason)
{
    if (!(reason & CANCELS))
        tm_abort(0);
    unsigned long target = reason & CANCELS_OUTERMOST ? itm_self_.outermost : level();
    for (struct checkpoint *at = itm_self_.checkpoint; at; at = at->outer) {
        if (at->level == target)
            cancel_by_journal(at);
    }
    tm_abort(reason & CANCELS_OUTERMOST ? CODE_CANCEL_OUTERMOST : CODE_CANCEL);
}

_ITM_howExecuting _ITM_inTransaction(void)
{
    if (tm_depth() == 0)
        return outsideTransaction;
    return tm_is_irrevocable() ? inIrrevocableTransaction : inRetryableTransaction;
}

_ITM_transactionId_t _ITM_getTransactionId(void)
{
    static struct HEAP_OWN_LINES {
        _ITM_transactionId_t last;
    } ids = {_ITM_noTransactionId};

    if (!itm_self_.outermost)
        return _ITM_noTransactionId;
    if (!itm_self_.id) {
        /* An escape, or all blocks that ask would conflict. */
        tm_escape_begin();
        _ITM_transactionId_t id = __atomic_add_fetch(&ids.last, 1, __ATOMIC_RELAXED);
        tm_escape_end();
        LOGGED(itm_self_.id) = id;
    }
    return itm_self_.id;
}

int _ITM_versionCompatible(int version)
{
    return version == _ITM_VERSION_NO;
}

const char *_ITM_libraryVersion(void)
{
    return "rvtm, ITM ABI 0.90";
}

_Noreturn void _ITM_error(const void *location, int code)
{
    (void)location, (void)code;
    itm_fail_("_ITM_error: the program has reported an error in a transaction\n");
}
