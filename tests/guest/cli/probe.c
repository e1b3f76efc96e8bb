/* Does the one thing that its first argument names, for the tests of the command line. */
#include <pthread.h>
#include <rvtm/xtm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tm.h>
#include <unistd.h>

#define LINE __attribute__((aligned(64)))

static pthread_mutex_t front_door = PTHREAD_MUTEX_INITIALIZER;
static volatile long prize[8] LINE;
static volatile long tally[8] LINE;
static const long sealed[4] = {1};

static void spawn(void *(*body)(void *), int count)
{
    for (int i = 0; i < count; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, body, NULL) != 0)
            abort();
    }
}

static void *lock_door(void *unused)
{
    pthread_mutex_lock(&front_door);
    return unused;
}

static void *hoard(void *unused)
{
    tm_begin();
    for (;;)
        prize[0]++;
    return unused;
}

static __attribute__((noinline)) void scribble(const long *target)
{
    *(volatile long *)target = 0;
}

static void transactions(int count)
{
    for (int i = 0; i < count; i++) {
        tm_begin();
        tally[0]++;
        tm_commit();
    }
}

static void regions(void)
{
    tm_roi_end();
    transactions(1);
    tm_roi_begin();
    transactions(10);
    tm_roi_end();
    transactions(100);
    tm_roi_begin();
    transactions(1000);
    if (tm_try() == 0)
        tm_abort(1);
}

/* Throws its undo records away, so that an aborted store stays in memory. */
static long cheat(void)
{
    if (tm_try() == 0) {
        prize[1] = 5;
        __asm__ __volatile__("csrr t0, %0; csrw %1, t0"
                             :
                             : "i"(XTM_CSR_LOGBASE), "i"(XTM_CSR_LOGPTR)
                             : "t0", "memory");
        tm_abort(1);
    }
    return prize[1];
}

static int asked(char **argv, const char *action)
{
    return strcmp(argv[1], action) == 0;
}

int main(int argc, char **argv, char **envp)
{
    int number = argc > 2 ? atoi(argv[2]) : 0;

    if (asked(argv, "exit"))
        return number;
    if (asked(argv, "cheat"))
        return cheat();
    if (asked(argv, "echo")) {
        while (*argv)
            puts(*argv++);
        while (*envp)
            puts(*envp++);
    } else if (asked(argv, "cat")) {
        fputs("reading\n", stderr);
        for (int c; (c = getchar()) != EOF;)
            putchar(c);
        fputs("unfinished", stderr);
    } else if (asked(argv, "create")) {
        return fopen(argv[2], "w") == NULL;
    } else if (asked(argv, "fault")) {
        scribble(&sealed[1]);
    } else if (asked(argv, "deadlock")) {
        lock_door(NULL);
        spawn(lock_door, number);
        lock_door(NULL);
    } else if (asked(argv, "stall")) {
        spawn(hoard, 1);
        while (prize[0] == 0)
            continue;
    } else if (asked(argv, "spin")) {
        puts("spinning");
        fflush(stdout);
        for (;;)
            continue;
    } else if (asked(argv, "regions")) {
        regions();
    } else {
        abort();
    }
    return 0;
}

//@ case: counters_cover_only_the_regions_of_interest
//@ args: regions
//@ stat: regions == 2
//@ stat: tm.commits == 1010
//@ stat: tm.aborts_by_cause.explicit == 1
//@ stat: cycles < run.cycles

//@ case: without_regions_counters_cover_the_whole_run
//@ args: exit
//@ stat: cycles == run.cycles
//@ stat: instructions == run.instructions
//@ stat: kernel.page_faults > 0
