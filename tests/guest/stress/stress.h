/* A seeded mix of everything in tm.h, which checks its own result. --seed chooses all of it.
 *
 * Each thread draws a plan, runs it as one transaction, and then works out in plain code what the
 * plan should have done. At the end memory must hold the sum of those effects. Each kind of data is
 * touched in one way only, as open nests and escapes require, and has lines of its own. */
#pragma once

#include <pthread.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <tm.h>

#define PAGE_SIZE 4096
#define LARGEST_LINE 256
#define OWN_LINES __attribute__((aligned(LARGEST_LINE)))
#define OWN_PAGES __attribute__((aligned(PAGE_SIZE)))

#define MAX_THREADS 16
#define MAX_STEPS 48
#define MAX_CELLS 64
#define GROUP_CELLS 4 /* amounts move only within a group, so each sums to 0 */
#define SHEETS 2
#define MAX_SHEET_PAGES 24
#define TICKETS 2
#define SHELVES 4

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
_Noreturn void fail(const char *file, int line, const char *condition);

/* From 0 to bound - 1. */
unsigned long draw(unsigned long *random, unsigned long bound);

enum action {
    TRANSFER, /* between two cells */
    AUDIT,    /* a group */
    SWEEP,    /* checks and adds to a word in each page of a sheet */
    COMPUTE,  /* in floating point, at times for many time slices */
    PUSH,     /* a block from tm_malloc onto a shelf */
    POP,      /* and tm_free it */
    PEEK,     /* at the weather, and release it */
    OPEN,     /* takes tickets and a block in an open nest, with a compensation */
    ESCAPE,   /* counts, and may make a system call */
    JOURNAL,  /* writes the next serial number to a pipe */
    NEST,     /* runs the `inner` steps that follow as a closed nest */
    DOOMED,   /* the same, and then aborts it */
    ACTIONS
};

struct step {
    enum action action;
    unsigned inner;
    unsigned long first, second, amount;
};

/* How the outermost level begins and ends. */
enum ending {
    BEGIN_AND_COMMIT,
    TRY_AND_COMMIT,
    TRY_AND_ABORT,
    ABANDON, /* aborts, and its handler leaves by longjmp */
};

struct plan {
    enum ending ending;
    bool irrevocable; /* it has a JOURNAL step */
    unsigned count;
    struct step steps[MAX_STEPS];
};

/* What committed plans should have done. */
struct effects {
    long cells[MAX_CELLS];
    unsigned long hits[MAX_CELLS];
    unsigned long sheets[SHEETS], tickets[TICKETS], stubs[TICKETS];
    unsigned long pushed, journal, computed;
};

struct OWN_PAGES worker {
    pthread_t thread;
    long id;
    unsigned long random;
    struct plan plan;
    struct effects expected;
    jmp_buf abandoned;

    struct OWN_LINES {
        unsigned long popped, computed;
    } closed;
    /* Open nests that have committed in this transaction, and have not been compensated. */
    struct OWN_LINES {
        unsigned long count;
        struct receipt *receipts[MAX_STEPS];
    } open;
    struct OWN_LINES {
        unsigned long escapes, aborts, surrenders;
    } escaped;
};

/* The shape of this run. Constant once the threads have started. */
extern struct OWN_PAGES shape {
    unsigned long threads, plans, cells, cell_stride, sheet_pages;
    unsigned weights[ACTIONS];
    int journal[2];
} shape;

extern _Thread_local struct worker *self;

/* plan.c */
void shape_draw(unsigned long *random);
void plan_draw(struct plan *plan, unsigned long *random);
/* Adds the effects of a plan that committed, and returns how many of its open nests did. */
unsigned long plan_predict(const struct plan *plan, struct effects *effects);

/* data.c: the steps that nest nothing, and the data that they touch. */
void step_run(const struct step *step);
void plain_access(void);
void receipts_redeem(unsigned long expected);
void data_verify(const struct worker *workers);

/* run.c */
void handlers_draw(void);
void plan_run(void);

/* ballast.c */
void ballast_load(void);
void ballast_shift(void);
