/* argv[1] threads each make argv[2] transfers that last argv[3] cycles, with the books out of
 * balance meanwhile. Auditors, in transactions and outside, must never see that. */
#include "../transactions/check.h"

#define ACCOUNTS 48
#define ODD 1

/* An account is odd only in the middle of a transfer. */
static struct {
    volatile long balance OWN_LINE;
} accounts[ACCOUNTS];
static long rounds, length;

static long total(void)
{
    long sum = 0;
    for (int i = 0; i < ACCOUNTS; i++)
        sum += accounts[i].balance;
    return sum;
}

static void body(long index)
{
    unsigned seed = index;
    for (long round = 0; round < rounds; round++) {
        int from = rand_r(&seed) % ACCOUNTS, to = rand_r(&seed) % ACCOUNTS;
        TM_ATOMIC {
            accounts[from].balance -= 2 + ODD;
            spin(length / 2);
            TM_ATOMIC {
                accounts[to].balance += 2;
                spin(length / 2);
            }
            accounts[from].balance += ODD;
        }
        CHECK(accounts[rand_r(&seed) % ACCOUNTS].balance % 2 == 0);
        long sum = 0;
        if (round % 4 == index % 4) {
            TM_ATOMIC {
                sum = total();
            }
        }
        CHECK(sum == 0);
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 4);
    rounds = atol(argv[2]);
    length = atol(argv[3]);
    in_parallel(atol(argv[1]), body);
    CHECK(total() == 0);
}
