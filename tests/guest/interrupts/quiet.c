/* Sleeps for an hour; or, given an argument, waits for ever. */

//@ set: io.period=20000

//@ case: interrupts_do_not_wake_a_sleeping_machine
//@ set: max_cycles=4e12
//@ stat: cycles > 3.6e12
//@ stat: io.interrupts < 20

//@ case: interrupts_do_not_hide_a_deadlock
//@ args: "for ever"
//@ status: deadlock
//@ stderr-has: deadlock

#include <unistd.h>

int main(int argc, char **argv)
{
    (void)argv;
    return argc > 1 ? pause() : (int)sleep(3600);
}
