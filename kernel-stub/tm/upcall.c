/* Upcalls: running the program's compensations and handlers, and coming back.
 *
 * A rollback rewrites the thread's stack, so each upcall runs on a lazy stack of its own. They nest.
 * What is needed to come back stays in the kernel, where the program cannot forge it. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"
#include "tm/tm.h"

extern const char trampolines[], trampoline_compensate[], trampoline_return[];

/* What an upcall must leave as it found it. */
struct nesting {
    word depth, floor, escapes;
    bool is_software;
};

struct upcall {
    struct upcall *deeper;
    uaddr stack_top; /* It keeps its stack even in the pool. */

    /* While it has not returned. */
    struct upcall *outer;
    enum upcall_kind kind;
    after_upcall *then;
    struct nesting nesting;
    struct rollback rollback;
    word regs[32];
    word fp_version;
    struct fp_state fp;
};

static struct pool pool = {.size = sizeof(struct upcall)};

static uaddr user_address(const char *trampoline)
{
    return TRAMPOLINE_PAGE + (trampoline - trampolines);
}

static struct nesting nesting_now(void)
{
    return (struct nesting){csr_read(XTM_CSR_TMCOUNT), csr_read(XTM_CSR_STMFLOOR),
                            csr_read(XTM_CSR_STMESCAPE), tm_is_software()};
}

static struct upcall *create(void)
{
    struct upcall *upcall = pool_allocate(&pool);
    upcall->deeper = NULL;
    if (!upcall->stack_top)
        upcall->stack_top = tm_map_for_thread(UPCALL_STACK_SIZE, PAGE_SIZE) + UPCALL_STACK_SIZE;
    return upcall;
}

/* The first whose stack is free. A handler that has abandoned its transaction is no upcall any
 * more, but may still be running on its stack. */
static struct upcall *choose(struct thread *thread)
{
    struct upcall **choice = &thread->recovery.upcalls;
    word depth = 0;
    for (struct upcall *upcall = *choice; upcall; upcall = upcall->deeper, depth++)
        if (upcall == thread->recovery.upcall ||
            upcall->stack_top - thread->regs[REG_SP] < UPCALL_STACK_SIZE)
            choice = &upcall->deeper;
    if (!*choice) {
        if (depth == MAX_UPCALLS)
            fatal(SIGSEGV, NO_ADDRESS, "compensations and handlers are nested more than %lu deep",
                  depth);
        *choice = create();
    }
    return *choice;
}

static void enter(struct thread *thread, enum upcall_kind kind, uaddr pc, after_upcall *then)
{
    struct upcall *upcall = choose(thread);
    upcall->outer = thread->recovery.upcall;
    upcall->kind = kind;
    upcall->then = then;
    upcall->nesting = nesting_now();
    upcall->rollback = thread->recovery.rollback;
    memcpy(upcall->regs, thread->regs, sizeof upcall->regs);
    fp_save(thread);
    if (upcall->fp_version != thread->fp_version) {
        upcall->fp = thread->fp;
        upcall->fp_version = thread->fp_version;
    }

    thread->recovery.upcall = upcall;
    thread->recovery.rollback.virtualizes = false;
    thread->regs[REG_PC] = pc;
    thread->regs[REG_RA] = user_address(trampoline_return);
    thread->regs[REG_SP] = upcall->stack_top;
    if (!upcall->nesting.is_software)
        csr_write(XTM_CSR_STMESCAPE, kind != UPCALL_COMPENSATION);
}

void tm_upcall_compensation(struct thread *thread, uaddr function, word argument,
                            after_upcall *then)
{
    enter(thread, UPCALL_COMPENSATION, user_address(trampoline_compensate), then);
    thread->regs[REG_S0] = function;
    thread->regs[REG_S1] = argument;
}

/* A compensation's own aborts are not the handler's business. */
bool tm_calls_abort_handler(const struct thread *thread)
{
    return thread->recovery.abort_handler && !thread->recovery.upcall;
}

bool tm_upcall_abort_handler(struct thread *thread, word status, after_upcall *then)
{
    if (!tm_calls_abort_handler(thread))
        return false;
    enter(thread, UPCALL_ABORT_HANDLER, thread->recovery.abort_handler, then);
    thread->regs[REG_A0] = status;
    return true;
}

bool tm_upcall_conflict_handler(struct thread *thread, word access, after_upcall *then)
{
    if (!thread->recovery.conflict_handler)
        return false;
    enter(thread, UPCALL_CONFLICT_HANDLER, thread->recovery.conflict_handler, then);
    thread->regs[REG_A0] = access & ~XTM_ACCESS_IS_WRITE;
    thread->regs[REG_A1] = (access & XTM_ACCESS_IS_WRITE) != 0;
    return true;
}

/* The kernel is about to rely on the levels that were open when the upcall began. */
static void check_nesting(const struct upcall *upcall)
{
    struct nesting then = upcall->nesting, now = nesting_now();
    if (now.depth != then.depth || now.floor != then.floor || now.is_software != then.is_software)
        fatal(SIGILL, NO_ADDRESS, "a %s must end each block that it begins, and no other",
              upcall->kind == UPCALL_COMPENSATION ? "compensation" : "handler");
}

/* The rollback that called the abort handler, which has to be the caller of `call`. */
const struct rollback *tm_upcall_rollback(const struct thread *thread, const char *call)
{
    const struct upcall *upcall = thread->recovery.upcall;
    if (!upcall || upcall->kind != UPCALL_ABORT_HANDLER)
        fatal(SIGSYS, NO_ADDRESS, "%s is only for an abort handler whose abort is not complete",
              call);
    check_nesting(upcall);
    return &upcall->rollback;
}

/* Ends the innermost upcall, but leaves the thread's registers in the middle of it. */
void tm_upcall_forget(struct thread *thread)
{
    const struct upcall *upcall = thread->recovery.upcall;
    check_nesting(upcall);
    thread->recovery.upcall = upcall->outer;
    thread->recovery.rollback = upcall->rollback;
    csr_write(XTM_CSR_STMESCAPE, upcall->nesting.escapes);
}

void tm_upcall_return(struct thread *thread)
{
    const struct upcall *upcall = thread->recovery.upcall;
    if (!upcall)
        fatal(SIGSYS, NO_ADDRESS,
              "an abort handler returned after tm_complete_abort_without_restart, with nowhere to "
              "go; it must leave by longjmp or end its thread");
    tm_upcall_forget(thread);
    thread->recovery.upcall_result = thread->regs[REG_A0];
    memcpy(thread->regs, upcall->regs, sizeof thread->regs);
    fp_save(thread);
    if (thread->fp_version != upcall->fp_version)
        fp_replace(thread, &upcall->fp);
    upcall->then(thread);
    sched_resume();
}

long sys_handler_return(const word arg[] __attribute__((unused)))
{
    tm_upcall_return(this_hart->current);
}

/* For a thread that exits, and so will not touch the stacks again. */
void tm_upcalls_free(struct thread *thread)
{
    for (struct upcall *upcall = thread->recovery.upcalls, *deeper; upcall; upcall = deeper) {
        deeper = upcall->deeper;
        pool_free(&pool, upcall);
    }
}
