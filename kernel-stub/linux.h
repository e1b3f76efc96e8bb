/* The numbers of RISC-V Linux's system-call interface that more than one file needs. */
#pragma once

enum {
    EPERM = 1,
    ENOENT = 2,
    ESRCH = 3,
    EINTR = 4,
    EBADF = 9,
    EAGAIN = 11,
    ENOMEM = 12,
    EACCES = 13,
    EFAULT = 14,
    EEXIST = 17,
    ENODEV = 19,
    ENOTDIR = 20,
    EISDIR = 21,
    EINVAL = 22,
    EMFILE = 24,
    ENOTTY = 25,
    ESPIPE = 29,
    EPIPE = 32,
    ERANGE = 34,
    ENAMETOOLONG = 36,
    ENOSYS = 38,
    ETIMEDOUT = 110,
    /* Never reaches the program, which makes the call again. */
    ERESTART = 512,
};

enum {
    SIGILL = 4,
    SIGTRAP = 5,
    SIGABRT = 6,
    SIGBUS = 7,
    SIGKILL = 9,
    SIGSEGV = 11,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGCHLD = 17,
    SIGCONT = 18,
    SIGSTOP = 19,
    SIGURG = 23,
    SIGWINCH = 28,
    SIGSYS = 31,
    LAST_SIGNAL = 64,
};

enum { PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };

enum {
    O_RDONLY = 0,
    O_WRONLY = 01,
    O_RDWR = 02,
    O_ACCMODE = 03,
    O_CREAT = 0100,
    O_EXCL = 0200,
    O_TRUNC = 01000,
    O_APPEND = 02000,
    O_NONBLOCK = 04000,
    O_DIRECTORY = 0200000,
    O_NOFOLLOW = 0400000,
    O_CLOEXEC = 02000000,
};

enum {
    POLLIN = 0x1,
    POLLOUT = 0x4,
    POLLERR = 0x8,
    POLLHUP = 0x10,
    POLLNVAL = 0x20,
    POLLRDNORM = 0x40,
    POLLWRNORM = 0x100,
    POLL_READABLE = POLLIN | POLLRDNORM,
    POLL_WRITABLE = POLLOUT | POLLWRNORM,
};

/* Kinds of file, as directory entries give them. */
enum { DT_FIFO = 1, DT_CHR = 2, DT_DIR = 4, DT_REG = 8 };

/* Who the program is. Its first thread has the process's id. */
enum { PROCESS_ID = 1, USER_ID = 1000 };

/* Every run starts, and every file was made, at the beginning of 2000. */
#define BOOT_DATE 946684800L

/* The unit of times(). */
#define CLOCK_TICKS_PER_SECOND 100
