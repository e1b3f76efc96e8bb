/* The program's signal handlers: setting them, entering them and returning from them.
 *
 * The frame and the code that handlers return to are Linux's to the byte, since the unwinder that
 * cancels a thread recognizes both. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum { SIG_DFL, SIG_IGN };
enum { SS_ONSTACK = 1, SS_DISABLE = 2, MINSIGSTKSZ = 2048 };

#define SA_ONSTACK 0x08000000
#define SA_RESTART 0x10000000
#define SA_NODEFER 0x40000000
#define SA_RESETHAND 0x80000000

struct action {
    uaddr handler;
    word flags;
    signal_set blocked;
};

struct frame {
    struct signal_info info;
    struct {
        word flags, link;
        struct signal_stack stack;
        signal_set blocked;
        char unused[120];
        word regs[32] __attribute__((aligned(16)));
        struct fp_state fp;
        char for_quad_precision[264];
    } context;
};

static struct {
    struct lock lock;
    struct action of[LAST_SIGNAL + 1];
} actions OWN_LINE;

void signals_init(void)
{
    extern const char trampolines[], trampolines_end[];
    struct file *file = file_of_bytes(trampolines, trampolines_end - trampolines);
    space_lock();
    area_add(TRAMPOLINE_PAGE, TRAMPOLINE_PAGE + PAGE_SIZE, PROT_READ | PROT_EXEC, file, 0);
    space_unlock();
    file_release(file);
}

/* With no other process to continue it, a stop counts as fatal. */
enum disposition signal_disposition(int signal)
{
    acquire(&actions.lock);
    struct action action = actions.of[signal];
    release(&actions.lock);

    bool is_harmless =
        signal == SIGCHLD || signal == SIGCONT || signal == SIGURG || signal == SIGWINCH;
    if (action.handler == SIG_IGN || (action.handler == SIG_DFL && is_harmless))
        return SIGNAL_IGNORED;
    if (action.handler == SIG_DFL)
        return SIGNAL_FATAL;
    return action.flags & SA_RESTART ? SIGNAL_CAUGHT_RESTARTING : SIGNAL_CAUGHT;
}

long sys_rt_sigaction(const word arg[])
{
    int signal = arg[0];
    uaddr new_at = arg[1], old_at = arg[2];
    struct action action;
    if (signal < 1 || signal > LAST_SIGNAL || arg[3] != sizeof(signal_set) ||
        (new_at && (signal == SIGKILL || signal == SIGSTOP)))
        return -EINVAL;
    if (new_at && copy_from_user(&action, new_at, sizeof action) < 0)
        return -EFAULT;

    acquire(&actions.lock);
    struct action old = actions.of[signal];
    if (new_at)
        actions.of[signal] = action;
    release(&actions.lock);
    return old_at ? copy_to_user(old_at, &old, sizeof old) : 0;
}

/* The thread's signal stack, with flags that say whether it has one and is on it. */
static struct signal_stack signal_stack_of(const struct thread *thread)
{
    struct signal_stack stack = thread->signal_stack;
    bool is_on_it = thread->regs[REG_SP] - stack.start - 1 < stack.size;
    stack.flags = stack.size == 0 ? SS_DISABLE : is_on_it ? SS_ONSTACK : 0;
    return stack;
}

long sys_sigaltstack(const word arg[])
{
    struct thread *thread = this_hart->current;
    struct signal_stack old = signal_stack_of(thread), stack;
    if (arg[0]) {
        if (copy_from_user(&stack, arg[0], sizeof stack) < 0)
            return -EFAULT;
        if (old.flags == SS_ONSTACK)
            return -EPERM;
        if (stack.flags & SS_DISABLE)
            stack = (struct signal_stack){0};
        else if (stack.size < MINSIGSTKSZ)
            return -ENOMEM;
        thread->signal_stack = stack;
    }
    return arg[1] ? copy_to_user(arg[1], &old, sizeof old) : 0;
}

/* Makes the running thread call its handler next. Returns false if the signal has none, or the
 * stack has no room. */
bool signal_enter_handler(struct thread *thread, const struct signal_info *info)
{
    acquire(&actions.lock);
    struct action action = actions.of[info->signal];
    if (action.flags & SA_RESETHAND)
        actions.of[info->signal].handler = SIG_DFL;
    release(&actions.lock);
    if (action.handler == SIG_DFL || action.handler == SIG_IGN)
        return false;

    struct frame *frame = memset(hart_buffer(0), 0, sizeof *frame);
    struct signal_stack stack = signal_stack_of(thread);
    frame->info = *info;
    frame->context.stack = stack;
    frame->context.blocked =
        thread->restores_blocked ? thread->blocked_before_wait : thread->blocked;
    memcpy(frame->context.regs, thread->regs, sizeof thread->regs);
    fp_save(thread);
    frame->context.fp = thread->fp;

    bool switches_stack = action.flags & SA_ONSTACK && stack.flags == 0;
    uaddr top = switches_stack ? stack.start + stack.size : thread->regs[REG_SP];
    uaddr sp = (top - sizeof *frame) & -_Alignof(struct frame);
    if (copy_to_user(sp, frame, sizeof *frame) < 0)
        return false;

    thread->restores_blocked = false;
    signal_block(thread, thread->blocked | action.blocked |
                             (action.flags & SA_NODEFER ? 0 : signal_bit(info->signal)));
    thread->regs[REG_PC] = action.handler;
    thread->regs[REG_RA] = TRAMPOLINE_PAGE;
    thread->regs[REG_SP] = sp;
    thread->regs[REG_A0] = info->signal;
    thread->regs[REG_A1] = sp + offsetof(struct frame, info);
    thread->regs[REG_A2] = sp + offsetof(struct frame, context);
    return true;
}

/* Returns whether the program handles a fault of the running thread. */
bool signal_catch_fault(int signal, int code, uaddr address)
{
    struct thread *thread = this_hart->current;
    struct signal_info info;
    memset(&info, 0, sizeof info);
    info.signal = signal;
    info.code = code;
    info.address = address;
    return !(thread->blocked & signal_bit(signal)) && signal_enter_handler(thread, &info);
}

long sys_rt_sigreturn(const word arg[] __attribute__((unused)))
{
    struct thread *thread = this_hart->current;
    struct frame *frame = (struct frame *)hart_buffer(0);
    if (copy_from_user(frame, thread->regs[REG_SP], sizeof *frame) < 0)
        fatal(SIGSEGV, thread->regs[REG_SP], "a signal handler returned with a bad stack pointer");
    memcpy(thread->regs, frame->context.regs, sizeof thread->regs);
    fp_replace(thread, &frame->context.fp);
    signal_block(thread, frame->context.blocked);
    sched_resume();
}
