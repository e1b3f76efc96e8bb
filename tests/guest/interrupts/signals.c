/* A timer's signals come faster than a transaction can finish. It does finish, and no handler runs
 * inside it. Given an argument, a transaction never ends, and the alarm is fatal. */

//@ designs: logtm logtm-se

//@ case: signals_abort_a_transaction_only_so_often
//@ set: kernel.max_aborts=2
//@ stat: tm.aborts_by_cause.interrupt == 2

//@ case: a_fatal_signal_does_not_wait_for_a_transaction
//@ args: fatal
//@ set: kernel.max_aborts=0
//@ status: SIGALRM

#include <signal.h>
#include <sys/time.h>

#include "../transactions/check.h"

static volatile int is_inside OWN_LINE;
static volatile int handled OWN_LINE;

static void handle(int signal)
{
    CHECK(signal == SIGALRM && !is_inside && tm_depth() == 0);
    handled++;
}

int main(int argc, char **argv)
{
    (void)argv;
    if (argc == 1)
        signal(SIGALRM, handle);
    struct itimerval timer = {{0, 100}, {0, 100}};
    CHECK(setitimer(ITIMER_REAL, &timer, NULL) == 0);
    TM_ATOMIC {
        is_inside = 1;
        do
            spin(500000);
        while (argc > 1);
        is_inside = 0;
    }
    CHECK(handled >= 3);
}
