/* On a machine with little RAM, touches so much memory that transactions' pages are swapped. */
#include "stress.h"

#define MIB_PAGES (1024 * 1024 / PAGE_SIZE)
#define SMALL_RAM_PAGES (8 * MIB_PAGES)
#define FIRST_PAGES (6 * MIB_PAGES) /* touched before the threads start */
#define ALL_PAGES (10 * MIB_PAGES)

static struct OWN_PAGES {
    unsigned long mark;
} ballast[ALL_PAGES];

static struct OWN_PAGES {
    atomic_ulong next;
} progress;

static bool ram_is_small(void)
{
    return xtm_query(XTM_QUERY_MEMORY_SIZE) <= SMALL_RAM_PAGES * PAGE_SIZE;
}

static void touch(unsigned long count)
{
    unsigned long first = atomic_fetch_add(&progress.next, count);
    for (unsigned long page = first; page < first + count && page < ALL_PAGES; page++)
        ballast[page].mark = ~page;
}

void ballast_load(void)
{
    if (ram_is_small())
        touch(FIRST_PAGES);
}

void ballast_shift(void)
{
    if (!ram_is_small())
        return;
    touch((ALL_PAGES - FIRST_PAGES) / (shape.threads * shape.plans));
    unsigned long page = draw(&self->random, FIRST_PAGES);
    REQUIRE(ballast[page].mark == ~page);
}
