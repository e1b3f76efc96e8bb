/* Signals: handlers, masks, faults, and calls that they interrupt. */
#include "../kernel/check.h"

#include <fenv.h>
#include <signal.h>
#include <sys/mman.h>

static atomic_int caught, last_code, finished;
static char *volatile guarded, signal_stack[1 << 16];
static int ends[2];

static void count(int signal UNUSED, siginfo_t *info, void *context UNUSED)
{
    fesetround(FE_UPWARD);
    last_code = info->si_code;
    caught++;
}

static void open_up(int signal, siginfo_t *info, void *context UNUSED)
{
    char here;
    printf("signal %d, code %d, offset %ld, own stack %d\n", signal, info->si_code,
           (char *)info->si_addr - guarded, (unsigned long)(&here - signal_stack) < 1 << 16);
    mprotect(guarded, PAGE, PROT_READ | PROT_WRITE);
}

static void handle(int signal, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    CHECK(sigaction(signal, &action, NULL) == 0);
}

static void *sleep_long(void *argument UNUSED)
{
    struct timespec rest = {0, 0};
    int result = nanosleep(&(struct timespec){1000, 0}, &rest);
    printf("sleep: %d, %s, much left %d\n", result, strerror(errno), rest.tv_sec > 900);
    finished = 1;
    return NULL;
}

static void *read_pipe(void *argument UNUSED)
{
    char byte;
    long result = read(ends[0], &byte, 1);
    printf("read: %ld, %s\n", result, result < 0 ? strerror(errno) : "no error");
    finished = 1;
    return NULL;
}

static void *compute(void *argument UNUSED)
{
    for (int before = caught; caught == before;)
        continue;
    finished = 1;
    return NULL;
}

/* Signals a thread until it finishes, or at most `times` times. */
static pthread_t pester(void *(*body)(void *), int times)
{
    finished = 0;
    pthread_t thread = spawn(body, 0);
    while (usleep(500), !finished && times--)
        pthread_kill(thread, SIGUSR1);
    return thread;
}

static void *await(void *set)
{
    int signal;
    CHECK(sigwait(set, &signal) == 0);
    return (void *)(long)signal;
}

int main(void)
{
    handle(SIGUSR1, count, 0);
    raise(SIGUSR1);
    printf("raise: %d, code %d, rounding kept %d\n", caught, last_code,
           fegetround() == FE_TONEAREST);
    kill(getpid(), SIGUSR1);
    printf("kill: %d, code %d\n", caught, last_code);

    sigset_t set, old, pending;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, &old);
    raise(SIGUSR1);
    sigpending(&pending);
    printf("blocked: %d, pending %d\n", caught, sigismember(&pending, SIGUSR1));
    int result = sigsuspend(&old);
    sigprocmask(SIG_BLOCK, NULL, &pending);
    printf("suspend: %d, %d, blocked again %d\n", result, caught, sigismember(&pending, SIGUSR1));
    pthread_t waiter = spawn(await, (long)&set);
    kill(getpid(), SIGUSR1);
    printf("sigwait: %ld\n", join(waiter));
    sigprocmask(SIG_SETMASK, &old, NULL);

    CHECK(sigaltstack(&(stack_t){signal_stack, 0, sizeof signal_stack}, NULL) == 0);
    handle(SIGSEGV, open_up, SA_ONSTACK);
    guarded = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    *(volatile char *)&guarded[24] = 5;
    printf("stored %d\n", guarded[24]);

    CHECK(pipe(ends) == 0);
    join(pester(compute, -1));
    join(pester(sleep_long, -1));
    join(pester(read_pipe, -1));
    handle(SIGUSR1, count, SA_RESTART);
    pthread_t reader = pester(read_pipe, 3);
    CHECK(write(ends[1], "x", 1) == 1);
    join(reader);

    signal(SIGPIPE, SIG_IGN);
    close(ends[0]);
    FAILS(write(ends[1], "x", 1), EPIPE);
    raise(SIGCHLD);
    return 0;
}
