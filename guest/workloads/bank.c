/* Transfers between accounts, and audits that add accounts up.
 *
 * Money moves only within a branch, so an audit of a branch that sees any other total has seen half
 * a transfer. Accounts may be overdrawn, so transfers commute and a replay gives every balance. */
#include "harness/workload.h"

#define MAX_ACCOUNTS (1 << 20)
#define BRANCH_ACCOUNTS 16
#define OPENING_BALANCE 1000
#define MAX_AMOUNT 100

static struct OWN_LINES account {
    long balance;
} accounts[MAX_ACCOUNTS];

/* An audit of the branch of `from`, if the amount is 0. */
struct order {
    unsigned long from, to;
    long amount;
};

static unsigned long branch_start(unsigned long account)
{
    return account - account % BRANCH_ACCOUNTS;
}

static unsigned long branch_size(unsigned long account)
{
    unsigned long rest = options.size - branch_start(account);
    return rest < BRANCH_ACCOUNTS ? rest : BRANCH_ACCOUNTS;
}

static inline struct order draw_order(struct random *random)
{
    struct order order = {.from = random_below(random, options.size)};
    if (random_chance(random, options.updates)) {
        order.to = branch_start(order.from) + random_below(random, branch_size(order.from));
        order.amount = 1 + (long)random_below(random, MAX_AMOUNT);
    }
    return order;
}

static NAMED void transfer(struct account *from, struct account *to, long amount)
{
    enum sync sync = enter();
    LOGGED(from->balance) -= amount;
    LOGGED(to->balance) += amount;
    leave(sync);
}

static NAMED void audit(unsigned long first, unsigned long count)
{
    long total = 0;
    enum sync sync = enter();
    for (unsigned long i = first; i < first + count; i++)
        total += accounts[i].balance;
    leave(sync);

    long expected = (long)count * OPENING_BALANCE;
    if (total != expected)
        fail("an audit from account %lu found %ld, not %ld", first, total, expected);
}

static void set_up(struct worker *worker)
{
    (void)worker;
    for (unsigned long i = 0; i < options.size; i++)
        accounts[i].balance = OPENING_BALANCE;
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    (void)worker, (void)number;
    struct order order = draw_order(random);
    if (order.amount != 0)
        transfer(&accounts[order.from], &accounts[order.to], order.amount);
    else
        audit(branch_start(order.from), branch_size(order.from));
}

static void verify(unsigned long tally)
{
    (void)tally;
    static long gains[MAX_ACCOUNTS];
    unsigned long transfers = 0;
    for (unsigned long number = 0; number < options.operations; number++) {
        struct random random = random_for(number);
        struct order order = draw_order(&random);
        gains[order.from] -= order.amount;
        gains[order.to] += order.amount;
        transfers += order.amount != 0;
    }

    unsigned long checksum = 0;
    for (unsigned long i = 0; i < options.size; i++) {
        long balance = accounts[i].balance;
        if (balance != OPENING_BALANCE + gains[i])
            fail("account %lu holds %ld, not %ld", i, balance, OPENING_BALANCE + gains[i]);
        checksum = rvtm_scramble(checksum + (unsigned long)balance);
    }
    print("bank: %lu transfers and %lu audits on %lu accounts, checksum %lx: verified\n", transfers,
          options.operations - transfers, options.size, checksum);
}

const struct workload workload = {
    .name = "bank",
    .about = "Transfers between accounts, and audits that add them up",
    .size = {"accounts", 1, MAX_ACCOUNTS, 64},
    .updates = {"percent of operations that transfer; the rest audit", 0, 100, 95},
    .default_operations = 5000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
