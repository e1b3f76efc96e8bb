/* A transaction with 12 lines in one set of the L1 loses its hart. VTM moves every one to the XADT,
 * wherever it was. */
//@ designs: vtm
//@ set: harts=1 kernel.timeslice=500000
//@ vary: tm.victim_lines = 0 16
//@ stat: tm.suspended >= 1
//@ stat: tm.xadt_entries >= 12
#include <pthread.h>
#include <string.h>
#include <tm.h>

#define PAGE_WORDS 512
#define LINES 12

static _Alignas(4096) volatile long pages[LINES][PAGE_WORDS];

static void *compete(void *unused)
{
    unsigned long start, now;
    __asm__ volatile("rdcycle %0" : "=r"(start));
    do
        __asm__ volatile("rdcycle %0" : "=r"(now));
    while (now < start + 2000000);
    return unused;
}

int main(void)
{
    memset((void *)pages, 0, sizeof pages);
    pthread_t thread;
    pthread_create(&thread, NULL, compete, NULL);
    TM_ATOMIC {
        for (int i = 0; i < LINES; i++)
            pages[i][0]++;
        compete(NULL);
    }
    pthread_join(thread, NULL);
}
