/* Blocks whose first system call would wait. A parameter of 1 sends them to XTM first. */
#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "progress.h"

#define READERS 4
#define BYTES_EACH 5
#define PIPE_SIZE (64 << 10)

static int ends[2] OWN_PAGE;
static line sum OWN_PAGE;

static void begin(void)
{
    tm_begin();
    if (parameter)
        virtualize();
}

/* Each reader has its own way to wait, and all are woken for every byte. */
static char take_byte(long way)
{
    char byte = 0;
    fd_set set;
    FD_ZERO(&set);
    FD_SET(ends[0], &set);
    if (way == 0)
        ENSURE(poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, -1) == 1);
    if (way == 1)
        ENSURE(select(ends[0] + 1, &set, NULL, NULL, NULL) == 1);
    if (way == 2)
        ENSURE(readv(ends[0], &(struct iovec){&byte, 1}, 1) == 1);
    else
        ENSURE(read(ends[0], &byte, 1) == 1);
    return byte;
}

static void read_or_write_late(long index)
{
    for (char byte = 1; index == READERS && byte <= READERS * BYTES_EACH; byte++) {
        usleep(parameter ? 3000 : 100);
        CHECK(write(ends[1], &byte, 1) == 1);
    }
    for (int i = 0; index < READERS && i < BYTES_EACH; i++) {
        begin();
        char byte = take_byte(index);
        sum.value += byte;
        tm_commit();
    }
}

static void late_writer(void)
{
    CHECK(pipe(ends) == 0);
    in_parallel(READERS + 1, read_or_write_late);
    CHECK(sum.value == READERS * BYTES_EACH * (READERS * BYTES_EACH + 1) / 2);
}

static void write_or_read_late(long index)
{
    static char written[PIPE_SIZE / 2] OWN_PAGE, taken[PAGE] OWN_PAGE;
    for (int i = 0; index == 0 && i < 4; i++) {
        begin();
        ENSURE(write(ends[1], written, sizeof written) == sizeof written);
        tm_commit();
    }
    while (index == 1 && sum.value < 2 * PIPE_SIZE) {
        usleep(1000);
        sum.value += read(ends[0], taken, sizeof taken);
    }
}

static void late_reader(void)
{
    CHECK(pipe(ends) == 0);
    in_parallel(2, write_or_read_late);
}

static void no_writer(void)
{
    CHECK(pipe(ends) == 0);
    begin();
    take_byte(READERS - 1);
    tm_commit();
}

static int futex OWN_PAGE;

static long wait_while(int value)
{
    return rvtm_syscall(SYS_futex, (long)&futex, FUTEX_WAIT, value);
}

/* What counts is the value that the block sees, and not the one that its rollback leaves. */
static void value_differs(void)
{
    begin();
    futex = 1;
    ENSURE(wait_while(0) == -EAGAIN);
    tm_commit();
}

static void no_waker(void)
{
    begin();
    wait_while(0);
    tm_commit();
}

static void no_signal(void)
{
    sigset_t none;
    sigemptyset(&none);
    TM_ATOMIC sigsuspend(&none);
}

static void sleep_or_spin(long index)
{
    if (index == 0)
        no_signal();
    for (;;)
        sum.value++;
}

/* The stopped threads keep taking each other's hart, so the machine never falls silent. */
static void no_signaller(void)
{
    in_parallel(3, sleep_or_spin);
}

SCENARIOS(SCENARIO(late_writer), SCENARIO(late_reader), SCENARIO(no_writer),
          SCENARIO(value_differs), SCENARIO(no_waker), SCENARIO(no_signaller))
