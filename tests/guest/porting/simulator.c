/* A program in the manner of STAMP's HTM flavour. */
//@ designs: all
//@ needs: rollback
//@ case: a thread for each hart
//@ set: harts=2
//@ stdout: 2 threads
//@ stdout: counted 100 in 3 attempts
//@ stat: tm.commits == 100
//@ case: more threads than harts
//@ set: harts=2 simapi.cpus=5
//@ stdout: 5 threads
//@ stdout: counted 250 in 3 attempts
//@ stat: tm.commits == 250
#include <pthread.h>
#include <simapi.h>
#include <stdlib.h>
#include <tmapi.h>

static long count, seen;
static _Alignas(4096) volatile int attempts[1024];

static void *work(void *unused)
{
    for (int i = 0; i < 50; i++) {
        TM_BeginClosed();
        count += 1 + *(volatile long *)&seen;
        TM_Release(&seen);
        TM_EndClosed();
    }
    return unused;
}

static __attribute__((noinline)) int note_attempt(void)
{
    tm_escape_begin();
    int number = ++attempts[0];
    tm_escape_end();
    return number;
}

void mainX(int argc, const char **argv, const char **envp)
{
    pthread_t threads[8];
    int cpus = Sim_GetNumCpus();
    (void)argc, (void)argv, (void)envp;
    Sim_Print1("%d threads\n", cpus);

    TM_BeginClosed();
    if (note_attempt() < 3)
        _TM_Abort();
    TM_EndClosed();

    if (inSimulation)
        exit(1);
    goto_sim();
    for (int i = 0; i < cpus; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < cpus; i++)
        pthread_join(threads[i], NULL);
    if (!inSimulation)
        exit(2);
    goto_real();
    Sim_Print2("counted %ld in %d attempts\n", count, attempts[0] < 3 ? attempts[0] : 3);
}
