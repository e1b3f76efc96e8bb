/* Threads that do all that a debugger could disturb: they conflict, hold reservations, run abort
 * handlers, go through XTM, and read and write files. The argument names a file to append to. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <tm.h>
#include <unistd.h>

#define THREADS 3
#define ROUNDS 6
#define TOO_DEEP 5
#define OWN_PAGE __attribute__((aligned(4096)))
#define KEPT __attribute__((noipa))

volatile long pair[2][8] OWN_PAGE;
volatile long deepest OWN_PAGE;
long tickets OWN_PAGE, failed_stores, handled;
static int journal;

KEPT void in_transaction(void)
{
    for (int i = 0; i < 200; i++)
        __asm__ volatile("");
}

KEPT void in_handler(unsigned status)
{
    __atomic_fetch_add(&handled, TM_CAUSE(status), __ATOMIC_RELAXED);
}

KEPT void in_xtm(void)
{
    deepest++;
}

/* Returns the ticket, or -1 if the reservation was lost. */
long try_ticket(long *counter);
__asm__(".text\n"
        ".type try_ticket, @function\n"
        "try_ticket:\n"
        "    lr.d t0, (a0)\n"
        "    addi t1, t0, 1\n"
        "    sc.d t1, t1, (a0)\n"
        "    neg t1, t1\n"
        "    or a0, t0, t1\n"
        "    ret\n"
        ".size try_ticket, . - try_ticket\n");

static long take_ticket(void)
{
    long ticket;
    while ((ticket = try_ticket(&tickets)) < 0)
        __atomic_fetch_add(&failed_stores, 1, __ATOMIC_RELAXED);
    return ticket;
}

KEPT void nest(int levels)
{
    TM_ATOMIC {
        if (levels > 1)
            nest(levels - 1);
        else
            in_xtm();
    }
}

static void *work(void *argument)
{
    long side = (long)argument % 2;
    tm_set_abort_handler(in_handler);
    for (int round = 0; round < ROUNDS; round++) {
        TM_ATOMIC {
            pair[side][0]++;
            in_transaction();
            pair[1 - side][0]++;
        }
        if (tm_try() == 0)
            tm_abort(round);
        char line[] = "guest: ? ?\n";
        line[7] = 'A' + take_ticket();
        if (read(STDIN_FILENO, &line[9], 1) != 1 || write(journal, line, sizeof line - 1) < 0)
            _exit(1);
    }
    nest(TOO_DEEP);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[THREADS];
    journal = open(argv[argc - 1], O_WRONLY | O_CREAT | O_APPEND, 0666);
    dprintf(STDOUT_FILENO, "guest: starts\n");
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (long i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    printf("guest: %ld %ld %ld %ld\n", pair[0][0], deepest, failed_stores, handled);
    return 0;
}
