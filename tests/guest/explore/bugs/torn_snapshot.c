/* A bug that takes two pauses. A reader checks for a writer before it copies a pair, but not after.
 * So it must be paused after its check, and the writer then between its two stores. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

static int is_fixed;
static volatile long version OWN_LINE, low OWN_LINE, high OWN_LINE;

static void write_pair(void)
{
    version++;
    low = 1;
    high = 1;
    version++;
}

/* In this order, a writer that runs from start to end between two loads does no harm. */
static void read_pair(void)
{
    long seen, seen_low, seen_high;
    do {
        seen = version;
        seen_low = low;
        seen_high = high;
    } while (seen % 2 != 0 || (is_fixed && version != seen));
    CHECK(seen_high >= seen_low);
}

static void *work(void *number)
{
    number ? read_pair() : write_pair();
    return NULL;
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    run_threads(2, work);
}
