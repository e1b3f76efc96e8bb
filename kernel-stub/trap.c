/* What the program's traps mean, once trap.S has saved its registers. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"
#include "tm/records.h"

/* The si_code of each fault. */
enum { SEGV_MAPERR = 1, SEGV_ACCERR = 2, ILL_ILLOPC = 1, BUS_ADRALN = 1, TRAP_BRKPT = 1 };

/* A fault this near the stack pointer is taken for an overflow of the stack. */
#define NEAR_STACK (64 * KIB)

/* Runs the program's handler if it has one. Otherwise, and in a transaction, ends the run. */
static void fault(int signal, int code, uaddr address, const char *what, const char *detail)
{
    struct thread *thread = this_hart->current;
    uaddr culprit = address == NO_ADDRESS ? thread->regs[REG_PC] : address;
    if (tm_is_software() && xtm_excuses_fault(thread))
        return;
    /* Its private pages may have misled it, and XTM can tell. */
    if (thread->tm.software.gradual) {
        tm_virtualize(thread, XTM_CAUSE_CAPACITY);
        trap_continue(thread);
    }
    if (tm_is_open() || !signal_catch_fault(signal, code, culprit))
        fatal(signal, address, "%s%s", what, detail);
}

static const char *describe_access(word cause, uaddr address)
{
    word sp = this_hart->current->regs[REG_SP];
    word logptr = csr_read(XTM_CSR_LOGPTR);
    if (cause == TRAP_FETCH_PAGE_FAULT)
        return "jump to ";
    if (cause == TRAP_LOAD_PAGE_FAULT)
        return "load from ";
    if (tm_is_open() && address - logptr < frame_size() && logptr != 0)
        return "the undo log is damaged: logptr points to ";
    return address - sp + NEAR_STACK < 2 * NEAR_STACK ? "stack overflow: store to " : "store to ";
}

static void page_fault(word cause, uaddr address)
{
    if (tm_is_software() && xtm_fault(this_hart->current, address, cause))
        return;
    bool has_aborted = csr_read(XTM_CSR_STMSTATUS) & XTM_STMSTATUS_ABORTED;
    word rd = has_aborted ? xtm_get(XTM_CONTEXT_RD) : 0;
    enum fault result = space_fault(address, cause);
    /* The transaction is gone. The program's fallback path will meet the fault where it is. */
    if (result != FAULT_SERVED && rd != 0) {
        this_hart->current->regs[rd] = XTM_CAUSE_UNSUPPORTED;
        return;
    }
    switch (result) {
    case FAULT_SERVED:
        break;
    case FAULT_UNMAPPED:
        fault(SIGSEGV, SEGV_MAPERR, address, describe_access(cause, address), "unmapped memory");
        break;
    case FAULT_FORBIDDEN:
        fault(SIGSEGV, SEGV_ACCERR, address, describe_access(cause, address), "protected memory");
        break;
    }
}

noreturn void trap(word cause, word value)
{
    if (this_hart->current->context.spin.samples_left &&
        spin_absorbs_trap(this_hart->current, cause))
        sched_resume();
    switch (cause) {
    case TRAP_SOFTWARE_INTERRUPT:
        hart_take_interrupt();
        inject_attend();
        break;
    case TRAP_EXTERNAL_INTERRUPT:
        /* It goes before the software interrupt that a request comes with. */
        inject_attend();
        break;
    case TRAP_TIMER_INTERRUPT:
        /* sched_resume() looks for this and the external one after every trap. */
        break;
    case TRAP_SYSTEM_CALL:
        syscall();
        break;
    case TRAP_FETCH_PAGE_FAULT:
    case TRAP_LOAD_PAGE_FAULT:
    case TRAP_STORE_PAGE_FAULT:
        page_fault(cause, value);
        break;
    case XTM_TRAP_LOG_BOUND:
        tm_log_grow();
        break;
    case XTM_TRAP_LOG_BUFFER_FULL:
        tm_log_spill();
        break;
    case XTM_TRAP_SOFTWARE:
        if (!tm_is_software())
            tm_hardware_instruction(this_hart->current, value);
        else if (!tm_software_instruction(this_hart->current, value))
            fault(SIGILL, ILL_ILLOPC, NO_ADDRESS, "illegal instruction", "");
        break;
    case XTM_TRAP_OVERFLOW:
        gradual_overflow(this_hart->current, value);
        break;
    case XTM_TRAP_BLOCKED:
        tm_blocked(this_hart->current, value);
        break;
    case XTM_TRAP_NOTICE:
        tm_conflict_notice(this_hart->current, value);
        break;
    case TRAP_ILLEGAL_INSTRUCTION:
        fault(SIGILL, ILL_ILLOPC, NO_ADDRESS, "illegal instruction", "");
        break;
    case TRAP_BREAKPOINT:
        fault(SIGTRAP, TRAP_BRKPT, NO_ADDRESS, "breakpoint", "");
        break;
    case TRAP_FETCH_MISALIGNED:
    case TRAP_LOAD_MISALIGNED:
    case TRAP_STORE_MISALIGNED:
        fault(SIGBUS, BUS_ADRALN, value, "misaligned atomic access", "");
        break;
    default:
        fatal(SIGBUS, value, "unexpected trap with cause %lu", cause);
    }
    sched_resume();
}

noreturn void trap_panic(void)
{
    fatal(SIGKILL, csr_read(stval), "bug in the kernel stub: trap with cause %lu at 0x%lx",
          csr_read(scause), csr_read(sepc));
}
