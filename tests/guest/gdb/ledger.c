/* One thread: a transaction that commits, one that aborts, and some floating point. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tm.h>

#define CALLED __attribute__((noipa))

volatile long balance = 100;
volatile long limit = 1000;
volatile int spins;

CALLED static void deposit(long amount)
{
    balance += amount;
}

CALLED static void refuse(void)
{
    __asm__ volatile("abort_site: .insn r 0x0b, 0, 0x02, x0, x0, x0" : : : "memory");
}

CALLED static void committed(void)
{
}

CALLED static void aborted(void)
{
}

CALLED static double scale(double value, float factor)
{
    return value * factor;
}

int main(int argc, char **argv)
{
    TM_ATOMIC {
        deposit(10);
    }
    committed();

    if (tm_try() == 0) {
        deposit(5000);
        if (balance > limit)
            refuse();
        tm_commit();
    }
    aborted();

    printf("balance %ld, scaled %g\n", balance, scale(1.5, 4.0f));
    fflush(stdout);
    if (argc > 1 && strcmp(argv[1], "crash") == 0)
        *(volatile long *)(long)(argc * 8) = 1;
    if (argc > 1 && strcmp(argv[1], "spin") == 0)
        for (spins = 1; spins;)
            ;
    return 42;
}
