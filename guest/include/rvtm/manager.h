/* What a contention manager implements, and what it may call. docs/managers.md is the manual.
 *
 * A manager runs on the block's own thread, outside any transaction, and only for outermost blocks
 * of tm_begin. Those of the runtime use no C library, so they have no thread-local variables. */
#ifndef RVTM_MANAGER_H
#define RVTM_MANAGER_H

#include <tm.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One thread's instance of a static transaction (Blake's dTxID), or 0 for none. It holds a record
 * number, to index a manager's tables, and a site number (sTxID). Past these many, numbers are
 * shared, which may mislead a manager and must not break it. */
typedef unsigned short tm_name;
#define TM_RECORDS 1024u
#define TM_SITES 64u
#define TM_RECORD(name) ((name) % TM_RECORDS)
#define TM_SITE(name) ((name) / TM_RECORDS)

/* Shares, sizes and similarities are in these parts of one. */
#define TM_ONE 0x10000ul

/* On a manager's variable: no transaction's data shares its lines. */
#define TM_OWN_LINES __attribute__((__aligned__(256)))

struct tm_attempt {
    unsigned long block;  /* the static transaction: the address of its tm_begin */
    unsigned long status; /* why it was last rolled back, or 0 */
    unsigned long aborts; /* how often this execution of the block has been */
    tm_name name;         /* 0 for a manager that has no `begin` */
    tm_name rival;        /* the block that it last lost a conflict to, if the hardware knows */
};

/* All but the first may be null. The last two are called only if there is a `begin`. */
struct tm_manager {
    /* After each rollback. */
    void (*aborted)(const struct tm_attempt *attempt);
    /* Before each attempt. It returns when the block should run. */
    void (*begin)(const struct tm_attempt *attempt);
    void (*committed)(tm_name name);
    /* The block will come to neither: it was cancelled, or goes on by the design's fallback. */
    void (*left)(tm_name name);
};

/* A program defines this, for tm.manager=custom. */
extern const struct tm_manager tm_manager_custom;

/* Randomized linear backoff: what tm.manager=backoff does after an abort. */
void tm_back_off(const struct tm_attempt *attempt);

/* Waits for a random number of cycles, up to `most`. */
void tm_pause(unsigned long most);

/* Lets another thread have the hart, which is throttled until it next begins a transaction. */
void tm_yield(void);

/* Call this before each wait for `rival`, with a deadline that is 0 at first. It gives that block
 * a credit, and returns 0 once this one has waited for manager.patience. */
int tm_may_wait_for(tm_name rival, unsigned long *deadline);

/* Sleeps while that block runs on another hart, or until an interrupt. */
void tm_sleep_behind(tm_name rival);

/* Sleeps if that lets a block with enough credits have its core boosted. */
void tm_offer_core(void);

/* In `begin`: gives the block another of its TM_VARIANTS names. The first is its usual one. */
#define TM_VARIANTS 8u
tm_name tm_rename(unsigned long block, unsigned variant);

/* The calling thread's next `blocks`, at most 255, reach the manager only if they abort. */
void tm_rest(unsigned blocks);

/* A number for the calling thread, from 1, in a manager that has a `begin`. */
unsigned long tm_thread(void);

/* Conflict pressure (Yoo and Lee's ATS): an average in which a conflict is TM_ONE and a commit 0. */
XTM_INLINE unsigned tm_pressure_after(unsigned pressure, int is_conflict)
{
    unsigned long alpha = xtm_query(XTM_QUERY_ALPHA);
    return (unsigned)(pressure * alpha / TM_ONE + (is_conflict ? TM_ONE - alpha : 0));
}

/* Adds one to a statistic: XTM_MANAGED_PREDICTION, and so on. */
#define tm_count(counter) xtm_mark(XTM_MARK_MANAGED, counter, 0)

#ifdef __cplusplus
}
#endif

#endif /* RVTM_MANAGER_H */
