/* From an ecall to the function that serves it, and back. */
#include "syscall.h"

#include "sched/sched.h"
#include "tm/tm.h"

/* C libraries try these first, and do as well without them. */
enum {
    SYS_SENDFILE = 71,
    SYS_RISCV_HWPROBE = 258,
    SYS_COPY_FILE_RANGE = 285,
    SYS_STATX = 291,
    SYS_RSEQ = 293,
    SYS_CLONE3 = 435,
};

#define MAX_REPORTED 128

static struct {
    struct lock lock;
    word count;
    word numbers[MAX_REPORTED];
} reported;

/* For the notice: the missing calls that programs most often make. */
static const char *hint(word number)
{
    static const struct {
        word number;
        const char *text;
    } hints[] = {
        {19, " (eventfd2)"},      {20, " (epoll_create1)"},
        {32, " (flock)"},         {36, " (symlinkat)"},
        {37, " (linkat)"},        {43, " (statfs)"},
        {47, " (fallocate)"},     {53, " (fchmodat)"},
        {88, " (utimensat)"},     {107, " (timer_create)"},
        {140, " (setpriority)"},  {119, " (sched_setscheduler)"},
        {141, " (getpriority)"},  {167, " (prctl)"},
        {198, " (socket)"},       {199, " (socketpair)"},
        {221, " (execve)"},       {228, " (mlock)"},
        {230, " (mlockall)"},     {260, " (wait4)"},
        {279, " (memfd_create)"}, {283, " (membarrier)"},
    };
    for (size_t i = 0; i < COUNT(hints); i++)
        if (hints[i].number == number)
            return hints[i].text;
    return "";
}

static long unknown(word number)
{
    if (number == SYS_CLONE3 || number == SYS_RSEQ || number == SYS_STATX ||
        number == SYS_RISCV_HWPROBE || number == SYS_SENDFILE || number == SYS_COPY_FILE_RANGE)
        return -ENOSYS;

    acquire(&reported.lock);
    word place = 0;
    while (place < reported.count && reported.numbers[place] != number)
        place++;
    if (place == reported.count && place < MAX_REPORTED) {
        reported.numbers[reported.count++] = number;
        notice("system call %lu%s is not supported, and returns ENOSYS", number, hint(number));
    }
    release(&reported.lock);
    return -ENOSYS;
}

long syscall_unsupported(const char *feature, atomic_uint *was_reported)
{
    if (!atomic_exchange(was_reported, true))
        notice("%s is not supported, and returns ENOSYS", feature);
    return -ENOSYS;
}

/* Null for a call that the kernel lacks. */
const char *syscall_name(word number)
{
#define NAME(number, name) {number, #name},
    static const struct {
        word number;
        const char *name;
    } names[] = {SYSTEM_CALLS(NAME)};

    for (size_t i = 0; i < COUNT(names); i++)
        if (names[i].number == number)
            return names[i].name;
    return NULL;
}

/* Makes the call that the thread's registers describe. */
long syscall_dispatch(struct thread *thread)
{
#define DISPATCH(number, name)                                                                     \
    case number:                                                                                   \
        return sys_##name(&thread->regs[REG_A0]);

    switch (thread->regs[REG_A7]) {
        SYSTEM_CALLS(DISPATCH)
    default:
        return unknown(thread->regs[REG_A7]);
    }
}

void syscall_finish(struct thread *thread, long result)
{
    if (result == -ERESTART)
        thread->regs[REG_PC] -= ECALL_SIZE;
    else
        thread->regs[REG_A0] = result;
}

void syscall(void)
{
    struct thread *thread = this_hart->current;
    if ((tm_is_open() || tm_is_software()) && !tm_admit_syscall(thread))
        return;
    thread->regs[REG_PC] += ECALL_SIZE;
    syscall_finish(thread, syscall_dispatch(thread));
}
