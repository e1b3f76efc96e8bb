/* Two threads pay each other at once, so both stall and one aborts.
 * With an argument, the program prints a greeting and then never ends. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <tm.h>

#define THINKING 1000

static struct {
    _Alignas(64) volatile long balance;
} accounts[2] = {{100}, {100}};

static atomic_int arrived;

static __attribute__((noinline)) void think(void)
{
    for (int i = 0; i < THINKING; i++)
        __asm__ volatile("" ::: "memory");
}

static void *pay(void *payer)
{
    long from = (long)payer;
    accounts[from].balance = 100;
    for (arrived++; arrived < 2;)
        continue;
    TM_ATOMIC {
        accounts[from].balance -= 30;
        think();
        accounts[1 - from].balance += 30;
    }
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        fprintf(stderr, "hello, %s\n", argv[1]);
        for (;;)
            think();
    }
    pthread_t other;
    pthread_create(&other, NULL, pay, (void *)1);
    pay(0);
    pthread_join(other, NULL);
    printf("\033[2Jtotal\t%ld\n", accounts[0].balance + accounts[1].balance);
    return 7;
}
