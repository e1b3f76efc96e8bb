/* Two transactions that each write 8 MiB race with small ones. Every one takes a ticket, and mixes
 * it into the words that it writes, so replaying them by ticket must give the same memory. */

//@ designs: logtm logtm-se
//@ set: harts=2 kernel.timeslice=200000 mode=fast xtm.max_losses=1 max_cycles=5e9
//@ stat[logtm]: tm.virtualized > 0
//@ stat[logtm-se]: tm.suspended > 0

//@ case: two_giant_transactions_among_small_ones_are_serial
//@ stat[logtm-se]: tm.virtualized == 0

//@ case: giant_transactions_are_serial_when_they_do_not_fit_in_ram
//@ set: memory.size=8M
//@ stat: kernel.pages_swapped > 0

#include "virtual.h"

#define PAGES 2048
#define GIANTS 2
#define DWARFS 4
#define ROUNDS 100
#define PAUSE 100000

static volatile unsigned long (*pages)[PAGE_WORDS];
static lone_word next_ticket, giants_done;

/* The page that each ticket's transaction wrote, or ALL. */
#define ALL (-1)
static long written[GIANTS + DWARFS * ROUNDS] OWN_PAGE;

static unsigned long mix(unsigned long word, long ticket)
{
    return word * 31 + ticket + 1;
}

static void write_page(long page, long ticket)
{
    pages[page][0] = mix(pages[page][0], ticket);
    pages[page][PAGE_WORDS - 1] = mix(pages[page][PAGE_WORDS - 1], ticket);
}

static void work(long index)
{
    long rounds = index < GIANTS ? 1 : ROUNDS;
    for (long round = 0; round < rounds && giants_done.value < GIANTS; round++) {
        long page = index < GIANTS ? ALL : (index * 997 + round * 131) % PAGES;
        TM_ATOMIC {
            long ticket = next_ticket.value++;
            written[ticket] = page;
            for (long each = 0; page == ALL && each < PAGES; each++)
                write_page(each, ticket);
            if (page != ALL)
                write_page(page, ticket);
        }
        spin(PAUSE);
    }
    if (index < GIANTS)
        __atomic_fetch_add(&giants_done.value, 1, __ATOMIC_SEQ_CST);
}

int main(void)
{
    pages = map_pages(PAGES);
    in_parallel(GIANTS + DWARFS, work);
    CHECK(next_ticket.value > GIANTS);
    for (long page = 0; page < PAGES; page++) {
        unsigned long expected = 0;
        for (long ticket = 0; ticket < next_ticket.value; ticket++)
            if (written[ticket] == ALL || written[ticket] == page)
                expected = mix(expected, ticket);
        CHECK(pages[page][0] == expected && pages[page][PAGE_WORDS - 1] == expected);
    }
}
