/* A mistake: a check and its use are in two atomic blocks. docs/tutorial.md finds and mends it.
 *
 *     rvtm test --explore 500 guest/examples/split_check.c
 */
#include <pthread.h>
#include <stdio.h>
#include <tm.h>

struct order {
    int price;
};

static struct order lunch = {.price = 12};
static struct order *pending = &lunch;
static int bill;

static void *charge(void *unused)
{
    int is_pending;
    TM_ATOMIC {
        is_pending = pending != NULL;
    }
    TM_ATOMIC {
        if (is_pending)
            bill += pending->price;
    }
    return unused;
}

static void *cancel(void *unused)
{
    TM_ATOMIC {
        pending = NULL;
    }
    return unused;
}

int main(void)
{
    pthread_t waiter, guest;
    pthread_create(&waiter, NULL, charge, NULL);
    pthread_create(&guest, NULL, cancel, NULL);
    pthread_join(waiter, NULL);
    pthread_join(guest, NULL);
    printf("the bill is %d\n", bill);
    return 0;
}
