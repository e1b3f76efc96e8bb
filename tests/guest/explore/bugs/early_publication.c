/* An order violation: a record is published, and only then filled in. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

struct record {
    long value;
};

static int is_fixed;
static struct record record OWN_LINE, *published OWN_LINE;

static void produce(void)
{
    if (is_fixed)
        record.value = 42;
    TM_ATOMIC {
        published = &record;
    }
    if (!is_fixed)
        record.value = 42;
}

static void consume(void)
{
    struct record *seen = NULL;
    while (!seen) {
        TM_ATOMIC {
            seen = published;
        }
    }
    CHECK(seen->value == 42);
}

static void *work(void *number)
{
    number ? consume() : produce();
    return NULL;
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    run_threads(2, work);
}
