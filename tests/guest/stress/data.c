/* The shared data, the steps that touch it, and what it must hold at the end. */
#include "stress.h"

#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static struct OWN_LINES cell {
    long value;
    unsigned long guard; /* odd only in the middle of a transfer */
    unsigned long hits;  /* plain code adds to it too */
} cells[MAX_CELLS * PAGE_SIZE / LARGEST_LINE / 2];

static struct OWN_PAGES {
    unsigned long value;
} sheets[SHEETS][MAX_SHEET_PAGES];

/* Its last word repeats the amount, so blocks that overlap are noticed. */
struct parcel {
    struct parcel *next;
    unsigned long words, amount, rest[];
};

static struct OWN_LINES {
    struct parcel *top;
} shelves[SHELVES];

struct receipt {
    unsigned long place, ticket, amount;
    bool has_stub;
};

static struct OWN_LINES counter {
    unsigned long value;
} tickets[TICKETS], stubs[TICKETS], escapes, weather, serial;

static struct cell *cell(unsigned long number)
{
    return &cells[number * shape.cell_stride];
}

static void transfer(const struct step *step)
{
    volatile struct cell *from = cell(step->first);
    from->guard++;
    from->value -= (long)step->amount;
    from->hits++;
    cell(step->first ^ step->second % GROUP_CELLS)->value += (long)step->amount;
    from->guard++;
}

static void audit(const struct step *step)
{
    long sum = 0;
    for (unsigned long i = 0; i < GROUP_CELLS; i++)
        sum += cell(step->first ^ i)->value;
    REQUIRE(sum == 0);
}

static void sweep(const struct step *step)
{
    unsigned long sheet = step->second % SHEETS, first = sheets[sheet][0].value;
    for (unsigned long page = 0; page < shape.sheet_pages; page++) {
        REQUIRE(sheets[sheet][page].value == first);
        sheets[sheet][page].value += step->amount;
    }
}

static void compute(const struct step *step)
{
    double sum = 0;
    for (unsigned long i = 0; i < step->amount; i++)
        sum += 0.5;
    self->closed.computed += (unsigned long)(2 * sum);
}

static void push(const struct step *step)
{
    unsigned long words = 1 + (step->second % 10 == 0 ? 40 * step->second : step->second % 20);
    struct parcel *parcel = tm_malloc(sizeof *parcel + words * sizeof *parcel->rest);
    REQUIRE(parcel);
    parcel->words = words;
    parcel->amount = parcel->rest[words - 1] = step->amount;
    parcel->next = shelves[step->first % SHELVES].top;
    shelves[step->first % SHELVES].top = parcel;
}

static unsigned long pop(unsigned long shelf)
{
    struct parcel *parcel = shelves[shelf].top;
    if (!parcel)
        return 0;
    unsigned long amount = parcel->amount;
    REQUIRE(parcel->rest[parcel->words - 1] == amount);
    shelves[shelf].top = parcel->next;
    tm_free(parcel);
    return amount;
}

static void return_stub(void *ticket)
{
    stubs[(unsigned long)ticket].value--;
}

static void take_stub(void *ticket)
{
    stubs[(unsigned long)ticket].value++;
}

/* A compensation may abort and run again, so its own open nest needs one too. */
static void return_tickets(void *argument)
{
    struct receipt *receipt = argument;
    bool is_newest = receipt->place + 1 == self->open.count;
    REQUIRE(is_newest && self->open.receipts[receipt->place] == receipt);
    self->open.count--;
    tickets[receipt->ticket].value -= receipt->amount;
    if (receipt->has_stub) {
        tm_begin_open();
        return_stub((void *)receipt->ticket);
        tm_commit_open(take_stub, (void *)receipt->ticket);
    }
    tm_free(receipt);
}

/* The stub is taken in an open nest of the open nest, and the tickets in a closed one. */
static void take_tickets(const struct step *step)
{
    unsigned long ticket = step->second % TICKETS;
    tm_begin_open();
    struct receipt *receipt = tm_malloc(sizeof *receipt);
    REQUIRE(receipt);
    *receipt = (struct receipt){self->open.count, ticket, step->amount, step->first % 2};
    if (receipt->has_stub) {
        tm_begin_open();
        take_stub((void *)ticket);
        tm_commit_open(return_stub, (void *)ticket);
    }
    TM_ATOMIC {
        tickets[ticket].value += step->amount;
    }
    self->open.receipts[self->open.count++] = receipt;
    tm_commit_open(return_tickets, receipt);
}

static void escape(const struct step *step)
{
    static const struct timespec nap = {.tv_nsec = 3000};
    unsigned long computed = self->closed.computed;
    tm_escape_begin();
    REQUIRE(self->closed.computed == computed);
    __atomic_fetch_add(&escapes.value, 1, __ATOMIC_RELAXED);
    self->escaped.escapes++;
    switch (step->second % 8) {
    case 0:
        REQUIRE(rvtm_syscall(SYS_gettid, 0, 0, 0) == self->id);
        break;
    case 1:
        rvtm_syscall(SYS_sched_yield, 0, 0, 0);
        break;
    case 2:
        rvtm_syscall(SYS_nanosleep, (long)&nap, 0, 0);
        break;
    case 3:
        tm_free(tm_malloc(step->amount));
        break;
    }
    tm_escape_end();
}

void step_run(const struct step *step)
{
    switch (step->action) {
    case TRANSFER:
        return transfer(step);
    case AUDIT:
        return audit(step);
    case SWEEP:
        return sweep(step);
    case COMPUTE:
        return compute(step);
    case PUSH:
        return push(step);
    case POP:
        self->closed.popped += pop(step->first % SHELVES);
        return;
    case PEEK:
        REQUIRE(__atomic_load_n(&weather.value, __ATOMIC_RELAXED) % 2 == 0);
        return tm_release(&weather);
    case OPEN:
        return take_tickets(step);
    case ESCAPE:
        return escape(step);
    default:
        serial.value++;
        REQUIRE(write(shape.journal[1], &serial.value, sizeof(long)) == sizeof(long));
    }
}

void plain_access(void)
{
    unsigned long number = draw(&self->random, shape.cells);
    REQUIRE(__atomic_load_n(&cell(number)->guard, __ATOMIC_RELAXED) % 2 == 0);
    if (draw(&self->random, 2)) {
        __atomic_fetch_add(&cell(number)->hits, 1, __ATOMIC_RELAXED);
        self->expected.hits[number]++;
    } else {
        __atomic_store_n(&weather.value, 2 * self->random, __ATOMIC_RELAXED);
    }
}

/* After a transaction, exactly the open nests of its surviving levels must be left. */
void receipts_redeem(unsigned long expected)
{
    REQUIRE(self->open.count == expected);
    while (self->open.count > 0) {
        struct receipt *receipt = self->open.receipts[--self->open.count];
        REQUIRE(receipt->place == self->open.count);
        self->expected.stubs[receipt->ticket] += receipt->has_stub;
        tm_free(receipt);
    }
}

#define SUM(field)                                                                                 \
    ({                                                                                             \
        __typeof__(workers->field + 0) sum = 0;                                                    \
        for (unsigned long thread = 0; thread < shape.threads; thread++)                           \
            sum += workers[thread].field;                                                          \
        sum;                                                                                       \
    })

void data_verify(const struct worker *workers)
{
    for (unsigned long i = 0; i < shape.cells; i++) {
        REQUIRE(cell(i)->value == SUM(expected.cells[i]));
        REQUIRE(cell(i)->hits == SUM(expected.hits[i]));
    }
    for (unsigned long i = 0; i < SHEETS * shape.sheet_pages; i++)
        REQUIRE(sheets[i % SHEETS][i / SHEETS].value == SUM(expected.sheets[i % SHEETS]));
    for (unsigned long i = 0; i < TICKETS; i++) {
        REQUIRE(tickets[i].value == SUM(expected.tickets[i]));
        REQUIRE(stubs[i].value == SUM(expected.stubs[i]));
    }
    REQUIRE(SUM(closed.computed) == SUM(expected.computed));
    REQUIRE(SUM(escaped.escapes) == escapes.value);

    unsigned long shelved = 0;
    for (unsigned long shelf = 0; shelf < SHELVES; shelf++)
        while (shelves[shelf].top)
            shelved += pop(shelf);
    REQUIRE(shelved + SUM(closed.popped) == SUM(expected.pushed));

    unsigned long lines = 0, line;
    close(shape.journal[1]);
    while (read(shape.journal[0], &line, sizeof line) == sizeof line)
        REQUIRE(line == ++lines);
    REQUIRE(lines == SUM(expected.journal));
}
