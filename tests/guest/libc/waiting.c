/* The interval timer, poll() and select(). */
#include "../kernel/check.h"

#include <poll.h>
#include <signal.h>
#include <sys/select.h>
#include <sys/time.h>

#define ROUNDS 50

static atomic_int rings;
static int there[2], back[2];

static void ring(int signal UNUSED)
{
    rings++;
}

static void alarms(void)
{
    sigset_t alarm_only, none;
    sigemptyset(&none);
    sigemptyset(&alarm_only);
    sigaddset(&alarm_only, SIGALRM);
    signal(SIGALRM, ring);
    CHECK(alarm(1000) == 0 && alarm(0) > 900 && alarm(0) == 0);

    /* It ends a wait, and only one that unblocks it. */
    sigprocmask(SIG_BLOCK, &alarm_only, NULL);
    ualarm(100, 0);
    CHECK(poll(NULL, 0, 2) == 0 && rings == 0);
    FAILS(ppoll(NULL, 0, NULL, &none), EINTR);
    ualarm(100, 0);
    FAILS(pselect(0, NULL, NULL, NULL, NULL, &none), EINTR);
    sigprocmask(SIG_SETMASK, &none, &alarm_only);
    CHECK(rings == 2 && sigismember(&alarm_only, SIGALRM));

    /* It repeats, and interrupts a thread that makes no calls. */
    struct itimerval setting;
    ualarm(200, 200);
    while (rings < 6)
        ;
    CHECK(getitimer(ITIMER_REAL, &setting) == 0 && setting.it_interval.tv_usec == 200);
    ualarm(0, 0);
    CHECK(getitimer(ITIMER_REAL, &setting) == 0 && !timerisset(&setting.it_value));
    setting.it_value.tv_usec = 1000000;
    FAILS(setitimer(ITIMER_REAL, &setting, NULL), EINVAL);
}

static void *echo(void *unused UNUSED)
{
    struct pollfd entry = {there[0], POLLIN, 0};
    for (char byte; poll(&entry, 1, -1) == 1 && entry.revents == POLLIN;)
        CHECK(read(there[0], &byte, 1) == 1 && write(back[1], &byte, 1) == 1);
    return (void *)(long)entry.revents;
}

static void pipes(void)
{
    fd_set set;
    CHECK(pipe(there) == 0 && pipe(back) == 0);
    pthread_t partner = spawn(echo, 0);
    FD_ZERO(&set);
    for (char sent = 0, byte; sent < ROUNDS; sent++) {
        CHECK(write(there[1], &sent, 1) == 1);
        FD_SET(back[0], &set);
        CHECK(select(back[0] + 1, &set, NULL, NULL, NULL) == 1 && FD_ISSET(back[0], &set));
        CHECK(read(back[0], &byte, 1) == 1 && byte == sent);
    }
    struct timeval timeout = {0, 500};
    CHECK(select(back[0] + 1, &set, NULL, NULL, &timeout) == 0);
    CHECK(!FD_ISSET(back[0], &set) && !timerisset(&timeout));
    close(there[1]);
    CHECK(join(partner) == POLLHUP);

    struct pollfd all[] = {
        {back[0], POLLIN, 0}, {back[1], POLLOUT, 0}, {-1, POLLIN, 0}, {there[1], POLLIN, 0}};
    printf("%d ready:", poll(all, 4, 0));
    for (int i = 0; i < 4; i++)
        printf(" %#x", all[i].revents);
    FD_SET(there[1], &set);
    FAILS(select(there[1] + 1, &set, NULL, NULL, NULL), EBADF);
}

int main(void)
{
    alarms();
    pipes();
}
