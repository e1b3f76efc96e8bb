/* Unrestricted transactions (Blundell, Lewis and Martin 2006): a block that was aborted for a
 * system call, or that the hardware cannot commit, runs again while stsw stops every other thread
 * or those that conflict with it. It needs no log, and cannot roll back. */
#include "link.h"
#include "sched/sched.h"
#include "syscall.h"
#include "tm/software.h"

/* tm_begin asks for this after an abort for a system call. */
long sys_go_unrestricted(const word arg[] __attribute__((unused)))
{
    struct thread *thread = this_hart->current;
    struct software_thread *software = &thread->tm.software;
    if (tm_is_open() || software->is_unrestricted)
        return -EINVAL;
    if (refusal_wait(thread))
        return 0;
    stsw_acquire();
    if (refusal_is_overtaken(thread)) {
        stsw_release();
        return 0;
    }
    if (design_has(XTM_FEATURE_METADATA))
        stsw_stop_only_conflicts();
    software->is_unrestricted = true;
    tm_software_enter();
    csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_IRREVOCABLE);
    return 0;
}

/* tm_begin asks for this when the block `id` keeps failing in hardware. */
long sys_fall_back(const word arg[])
{
    struct thread *thread = this_hart->current;
    if (tm_is_open() || tm_is_software())
        return -EINVAL;
    if (!design_has(XTM_FEATURE_BOUNDED)) {
        xtm_expect(thread, arg[0]);
        return 0;
    }
    thread->tm.software.refusal = (struct refusal){0};
    return sys_go_unrestricted(arg);
}

static void begin(word id)
{
    word depth = csr_read(XTM_CSR_STMCOUNT);
    csr_write(XTM_CSR_STMCOUNT, depth + 1);
    if (depth == 0)
        xtm_mark(XTM_MARK_SOFTWARE_BEGIN, id, XTM_SOFTWARE_UNRESTRICTED);
    else
        xtm_mark(XTM_MARK_SOFTWARE_NEST, 0, 0);
}

static void commit(bool is_open)
{
    word depth = csr_read(XTM_CSR_STMCOUNT);
    csr_write(XTM_CSR_STMCOUNT, depth - 1);
    xtm_mark(XTM_MARK_SOFTWARE_COMMIT, 0, is_open && depth > 1);
}

static void finish(struct thread *thread)
{
    thread->tm.software.is_unrestricted = false;
    tm_software_leave();
    stsw_release();
}

/* No parent can abort, so a compensation is never needed, and an escape has nothing to escape. */
void unrestricted_instruction(struct thread *thread, const struct software_instruction *instruction)
{
    switch (instruction->operation) {
    case XTM_OP_BEGIN:
        begin(instruction->first);
        break;
    case XTM_OP_COMMIT:
    case XTM_OP_OPEN:
        commit(instruction->operation == XTM_OP_OPEN);
        if (!tm_is_open())
            finish(thread);
        break;
    case XTM_OP_ABORT:
        fatal(SIGABRT, NO_ADDRESS,
              "tm_abort cannot roll back this block, which is irrevocable: it has turned "
              "unrestricted to make a system call, or since the hardware could not commit it; "
              "move the call or the abort out of the block, or use tm_try");
    }
    tm_software_retire(thread, instruction);
}

/* What the exiting thread has done stays done. */
void unrestricted_exit(struct thread *thread)
{
    while (tm_is_open())
        commit(false);
    if (thread->regs[REG_A7] == SYS_EXIT)
        finish(thread);
}

/* Only another thread could end this wait, and none can run until the transaction ends. */
void unrestricted_deadlock(const struct thread *thread, uaddr pc, uaddr lock)
{
    for (;;)
        link_call(LINK_DEADLOCK, thread->id, pc, lock);
}
