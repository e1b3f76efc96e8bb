/* A transaction reads a word, and overflows so that the word's page moves. Another thread then
 * changes that word and its twin. The transaction must never act on the torn pair. */
//@ designs: xtm-g xtm-e
//@ set: tm.victim_lines=0 xtm.elb_entries=2
//@ vary: args = commit loop fault abort call
//@ stat: xtm.pages_moved >= 1
//@ stat: tm.aborts >= 1
#include <pthread.h>
#include <string.h>
#include <tm.h>
#include <unistd.h>

#define PAGE_WORDS 512
#define PAGES 8

static _Alignas(4096) volatile long pages[PAGES][PAGE_WORDS], twin[PAGE_WORDS];
static unsigned long start;

static void wait_until(unsigned long cycles)
{
    for (unsigned long now = 0; now < start + cycles;)
        __asm__ volatile("rdcycle %0" : "=r"(now));
}

static void *change(void *unused)
{
    wait_until(1000000);
    TM_ATOMIC {
        pages[0][0] = twin[0] = 1;
    }
    return unused;
}

int main(int count, char **arguments)
{
    char misdeed = count > 1 && strcmp(arguments[1], "commit") != 0 ? arguments[1][0] : 0;
    memset((void *)pages, 0, sizeof pages);
    twin[0] = 0;
    __asm__ volatile("rdcycle %0" : "=r"(start));
    pthread_t thread;
    pthread_create(&thread, NULL, change, NULL);

    unsigned status;
    long is_torn = 0;
    while (TM_MAY_RETRY(status = tm_try())) {
    }
    if (status == 0) {
        long first = pages[0][0];
        for (int i = 1; i < PAGES; i++)
            pages[i][0]++;
        wait_until(2000000);
        is_torn = first != twin[0];
        while (is_torn && misdeed == 'l')
            __asm__ volatile("");
        if (is_torn && misdeed == 'f')
            *(volatile long *)first = 0;
        if (is_torn && misdeed == 'a')
            tm_abort(1);
        if (is_torn && misdeed == 'c')
            getppid();
        tm_commit();
    }
    pthread_join(thread, NULL);
    return status != 0 || is_torn || pages[PAGES - 1][0] != 1;
}
