/* Something of everything that the debugger's commands look at. Tests name its lines. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <tm.h>

struct account {
    int id;
    long balance;
};

struct account accounts[3] = {{1, 100}, {2, -200}, {3, 300}};
const char greeting[] = "hi\tthere\033[2J";
double ratio = 0.5;
int total;
int status;
volatile int spinning;

static int square(int n)
{
    int product = n * n;
    return product;
}

static void add_squares(int count)
{
    for (int i = 1; i <= count; i++)
        total += square(i);
}

static void give_up(void)
{
    if (tm_try() == 0) {
        total = -1;
        tm_abort(7);
    }
}

static void *deposit(void *index)
{
    TM_ATOMIC {
        accounts[(long)index].balance += 5;
    }
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    add_squares(4);
    give_up();
    for (long i = 0; i < 2; i++) {
        pthread_create(&thread, NULL, deposit, (void *)i);
        pthread_join(thread, NULL);
    }
    printf("total %d", total);
    fflush(stdout);
    if (argc > 1 && strcmp(argv[1], "crash") == 0)
        *(volatile int *)8 = 1;
    if (argc > 1 && strcmp(argv[1], "nest") == 0)
        TM_ATOMIC TM_ATOMIC total++;
    for (spinning = argc > 1; spinning;)
        ;
    return status;
}
