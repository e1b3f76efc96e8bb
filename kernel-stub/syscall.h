/* The system calls. A row gives Linux's number and the name; sys_NAME serves it.
 *
 * Each takes the six argument registers and returns the result or a negated error number. One that
 * has to wait ends in wait_on() instead. */
#pragma once

#include "kernel.h"

// clang-format off
#define SYSTEM_CALLS(CALL)                                                                         \
    /* files/descriptors.c */                                                                      \
    CALL(23, dup) CALL(24, dup3) CALL(25, fcntl) CALL(29, ioctl) CALL(57, close)                   \
    /* files/transfer.c */                                                                         \
    CALL(63, read) CALL(64, write) CALL(65, readv) CALL(66, writev) CALL(67, pread64)              \
    CALL(68, pwrite64) CALL(69, preadv) CALL(70, pwritev)                                          \
    /* files/file.c */                                                                             \
    CALL(46, ftruncate) CALL(61, getdents64) CALL(62, lseek) CALL(82, fsync) CALL(83, fdatasync)   \
    CALL(52, fchmod) CALL(223, fadvise64)                                                          \
    /* files/paths.c */                                                                            \
    CALL(17, getcwd) CALL(34, mkdirat) CALL(35, unlinkat) CALL(48, faccessat) CALL(56, openat)     \
    CALL(78, readlinkat) CALL(79, newfstatat) CALL(80, fstat) CALL(276, renameat2)                 \
    CALL(439, faccessat2) CALL(45, truncate) CALL(49, chdir) CALL(50, fchdir) CALL(166, umask)     \
    /* files/poll.c */                                                                             \
    CALL(72, pselect6) CALL(73, ppoll)                                                             \
    /* files/pipe.c */                                                                             \
    CALL(59, pipe2)                                                                                \
    /* memory/mapping.c */                                                                         \
    CALL(214, brk) CALL(215, munmap) CALL(216, mremap) CALL(222, mmap) CALL(226, mprotect)         \
    CALL(227, msync) CALL(233, madvise)                                                            \
    /* sched/thread.c */                                                                           \
    CALL(93, exit) CALL(94, exit_group) CALL(96, set_tid_address) CALL(178, gettid)                \
    CALL(220, clone)                                                                               \
    /* sched/futex.c */                                                                            \
    CALL(98, futex) CALL(99, set_robust_list) CALL(100, get_robust_list)                           \
    /* sched/sched.c */                                                                            \
    CALL(122, sched_setaffinity) CALL(123, sched_getaffinity) CALL(124, sched_yield)               \
    CALL(168, getcpu) CALL(120, sched_getscheduler) CALL(121, sched_getparam)                      \
    /* sched/clock.c */                                                                            \
    CALL(101, nanosleep) CALL(113, clock_gettime) CALL(114, clock_getres)                          \
    CALL(115, clock_nanosleep) CALL(153, times) CALL(165, getrusage) CALL(169, gettimeofday)       \
    /* sched/alarm.c */                                                                            \
    CALL(102, getitimer) CALL(103, setitimer)                                                      \
    /* sched/signal.c */                                                                           \
    CALL(129, kill) CALL(130, tkill) CALL(131, tgkill) CALL(133, rt_sigsuspend)                    \
    CALL(135, rt_sigprocmask) CALL(136, rt_sigpending) CALL(137, rt_sigtimedwait)                  \
    /* sched/signal_handler.c */                                                                   \
    CALL(132, sigaltstack) CALL(134, rt_sigaction) CALL(139, rt_sigreturn)                         \
    /* tm/handlers.c, tm/upcall.c */                                                               \
    CALL(XTM_SYS_SET_ABORT_HANDLER, set_abort_handler)                                             \
    CALL(XTM_SYS_SET_CONFLICT_HANDLER, set_conflict_handler)                                       \
    CALL(XTM_SYS_UNDO_LOG_ENTRY, undo_log_entry) CALL(XTM_SYS_COMPLETE_ABORT, complete_abort)      \
    CALL(XTM_SYS_HANDLER_RETURN, handler_return)                                                   \
    /* tm/log.c, tm/calls.c */                                                                     \
    CALL(XTM_SYS_GROW_LOG, grow_log) CALL(XTM_SYS_VIRTUALIZE, virtualize)                          \
    /* system.c */                                                                                 \
    CALL(160, uname) CALL(172, getpid) CALL(173, getppid) CALL(174, getuid) CALL(175, geteuid)     \
    CALL(176, getgid) CALL(177, getegid) CALL(179, sysinfo) CALL(259, riscv_flush_icache)          \
    CALL(261, prlimit64) CALL(278, getrandom)                                                      \
    /* tm/unrestricted.c */                                                                        \
    CALL(XTM_SYS_GO_UNRESTRICTED, go_unrestricted) CALL(XTM_SYS_FALL_BACK, fall_back)
// clang-format on

/* Those that a transaction's fate depends on. */
enum { SYS_EXIT = 93, SYS_EXIT_GROUP = 94, SYS_FUTEX = 98, SYS_SCHED_YIELD = 124 };
enum { SYS_READ = 63, SYS_WRITE, SYS_READV, SYS_WRITEV, SYS_PSELECT6 = 72, SYS_PPOLL };
enum { SYS_NANOSLEEP = 101, SYS_CLOCK_NANOSLEEP = 115 };

#define DECLARE(number, name) long sys_##name(const word arg[]);
SYSTEM_CALLS(DECLARE)
#undef DECLARE

void syscall(void);
long syscall_dispatch(struct thread *thread);
void syscall_finish(struct thread *thread, long result);
const char *syscall_name(word number);
long syscall_unsupported(const char *feature, atomic_uint *reported);

/* ENOSYS for a form of a call that the kernel lacks, with a notice the first time. */
#define UNSUPPORTED(feature)                                                                       \
    ({                                                                                             \
        static atomic_uint reported_;                                                              \
        syscall_unsupported(feature, &reported_);                                                  \
    })
