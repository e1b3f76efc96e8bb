/* Two words are equal in every committed state. A writer changes both after the first one's page has
 * moved, and changes them back at about the time that the reader aborts for their difference. */
//@ designs: xtm xtm-g xtm-e
//@ set: max_cycles=1e8
//@ stat[xtm-g xtm-e]: xtm.pages_moved >= 20
#include <pthread.h>
#include <string.h>
#include <tm.h>

#define PAGE_WORDS 512
#define PAGES 24
#define ROUNDS 20
#define ROUND_CYCLES 1000000

static _Alignas(4096) volatile long pages[PAGES][PAGE_WORDS], twin[PAGE_WORDS];

static void wait_until(unsigned long start, int round, unsigned long cycles)
{
    for (unsigned long now = 0; now < start + (round + 1UL) * ROUND_CYCLES + cycles;)
        __asm__ volatile("rdcycle %0" : "=r"(now) : : "memory");
}

static void set_both(long value)
{
    TM_ATOMIC {
        pages[0][0] = twin[0] = value;
    }
}

static void *toggle(void *start)
{
    for (int round = 0; round < ROUNDS; round++) {
        wait_until((unsigned long)start, round, 500000);
        set_both(1);
        wait_until((unsigned long)start, round, 510000 + round * 100);
        set_both(0);
    }
    return NULL;
}

static int is_misled(unsigned long start, int round)
{
    wait_until(start, round, 200000);
    unsigned status = tm_try();
    if (status != 0)
        return TM_CAUSE(status) == TM_CAUSE_EXPLICIT;
    long first = pages[0][0];
    for (int i = 1; i < PAGES; i++)
        pages[i][0]++;
    wait_until(start, round, 510000);
    if (first != twin[0])
        tm_abort(1);
    tm_commit();
    return 0;
}

int main(void)
{
    memset((void *)pages, 0, sizeof pages);
    twin[0] = 0;
    unsigned long start;
    __asm__ volatile("rdcycle %0" : "=r"(start));
    pthread_t thread;
    pthread_create(&thread, NULL, toggle, (void *)start);
    int misled = 0;
    for (int round = 0; round < ROUNDS; round++)
        misled += is_misled(start, round);
    pthread_join(thread, NULL);
    return misled;
}
