/* A deadlock: two transfers take the same two locks in opposite orders. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

static int is_fixed;
static struct account {
    pthread_mutex_t lock;
    long balance;
} accounts[2] = {{PTHREAD_MUTEX_INITIALIZER, 100}, {PTHREAD_MUTEX_INITIALIZER, 100}};

static void *transfer(void *number)
{
    struct account *from = &accounts[(long)number], *to = &accounts[!number];
    int swaps = is_fixed && to < from;
    pthread_mutex_lock(&(swaps ? to : from)->lock);
    pthread_mutex_lock(&(swaps ? from : to)->lock);
    from->balance -= 10;
    to->balance += 10;
    pthread_mutex_unlock(&from->lock);
    pthread_mutex_unlock(&to->lock);
    return NULL;
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    run_threads(2, transfer);
    CHECK(accounts[0].balance == 100 && accounts[1].balance == 100);
}
