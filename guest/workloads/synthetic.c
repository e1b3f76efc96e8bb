/* Transactions of a chosen length, footprint and depth, some of which make a system call.
 *
 * The data is regions of --pages pages. An operation picks a region and --lines lines, and adds one
 * amount to those lines in every page. So whoever sees two pages of a region differ has seen half
 * an operation, and since additions commute, a replay gives every value. */
#include "harness/linux.h"
#include "harness/workload.h"

#define MAX_PAGES (1 << 16)
#define PAGE_LINES (PAGE_SIZE / LINE_SIZE)
#define MAX_LENGTH 1000000000
#define MAX_DEPTH 100000
#define MAX_AMOUNT 100

static struct OWN_LINES line {
    unsigned long value;
} pages[MAX_PAGES][PAGE_LINES] __attribute__((aligned(PAGE_SIZE)));

/* Constant once the threads have started. XTM finds conflicts by page, so this has its own. */
static struct __attribute__((aligned(PAGE_SIZE))) {
    unsigned long length, pages, lines, depth, syscalls;
    long process;
} shape;

/* Only reads, if the amount is 0. */
struct order {
    unsigned long region, first_line, amount;
    bool calls;
};

static struct order draw_order(struct random *random)
{
    struct order order;
    order.region = random_below(random, options.size);
    order.first_line = random_below(random, PAGE_LINES);
    order.amount = random_chance(random, options.updates) * (1 + random_below(random, MAX_AMOUNT));
    order.calls = random_chance(random, shape.syscalls);
    return order;
}

/* Does touches `from` to `to`, line by line across the pages. False if the pages differed. */
static inline bool touch(struct order order, unsigned long from, unsigned long to)
{
    struct line(*region)[PAGE_LINES] = &pages[order.region * shape.pages];
    bool alike = true;
    for (unsigned long i = from; i < to; i++) {
        unsigned long page = i % shape.pages;
        unsigned long line = (order.first_line + i / shape.pages) % PAGE_LINES;
        if (order.amount != 0)
            LOGGED(region[page][line].value) += order.amount;
        alike &= region[page][line].value == region[0][line].value;
    }
    return alike;
}

/* Each level does its share of the touches and of the length, and then begins the next. */
static NAMED bool transact(struct order order)
{
    unsigned long depth = shape.depth, touches = shape.pages * shape.lines;
    bool right = true;
    enum sync sync = enter();
    for (unsigned long level = 0; level < depth; level++) {
        if (level > 0 && sync == SYNC_TM)
            tm_begin();
        right &= touch(order, touches * level / depth, touches * (level + 1) / depth);
        compute(shape.length / depth);
    }
    if (order.calls)
        right &= process_id() == shape.process;
    for (unsigned long level = 1; level < depth && sync == SYNC_TM; level++)
        tm_commit();
    leave(sync);
    return right;
}

static void set_up(struct worker *worker)
{
    (void)worker;
    if (options.size * shape.pages > MAX_PAGES)
        refuse("this needs %lu pages and there are %lu: lower --size or --pages",
               options.size * shape.pages, (unsigned long)MAX_PAGES);
    shape.process = process_id();
    for (unsigned long page = 0; page < options.size * shape.pages; page++)
        *(volatile unsigned long *)&pages[page][0].value = 0;
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    struct order order = draw_order(random);
    if (!transact(order))
        fail("operation %lu saw the pages of region %lu differ", number, order.region);
    worker->tally += order.calls;
}

static void verify(unsigned long calls)
{
    static unsigned long sums[MAX_PAGES][PAGE_LINES];
    for (unsigned long number = 0; number < options.operations; number++) {
        struct random random = random_for(number);
        struct order order = draw_order(&random);
        for (unsigned long i = 0; i < shape.lines; i++)
            sums[order.region][(order.first_line + i) % PAGE_LINES] += order.amount;
    }

    unsigned long checksum = 0;
    for (unsigned long page = 0; page < options.size * shape.pages; page++) {
        for (unsigned long line = 0; line < PAGE_LINES; line++) {
            unsigned long value = pages[page][line].value, sum = sums[page / shape.pages][line];
            if (value != sum)
                fail("line %lu of page %lu holds %lu, not %lu", line, page, value, sum);
            checksum = checksum * RVTM_GOLDEN_RATIO + value;
        }
    }
    print("synthetic: %lu operations, %lu with a system call, checksum %lx: verified\n",
          options.operations, calls, checksum);
}

#define FLAG(name, ...) {"--" #name, &shape.name, &(const struct option){__VA_ARGS__}}

const struct workload workload = {
    .name = "synthetic",
    .about = "Transactions of a chosen length, footprint, depth and share of system calls",
    .size = {"regions, of which an operation picks one", 1, MAX_PAGES, 16},
    .updates = {"percent of operations that write", 0, 100, 80},
    .flags = {
        FLAG(length, "cycles of computation in a transaction", 0, MAX_LENGTH, 200),
        FLAG(pages, "pages that it touches", 1, MAX_PAGES, 2),
        FLAG(lines, "lines that it touches in each page", 1, PAGE_LINES, 4),
        FLAG(depth, "levels of closed nesting", 1, MAX_DEPTH, 1),
        FLAG(syscalls, "percent of transactions that make a system call", 0, 100, 0),
    },
    .default_operations = 2000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
