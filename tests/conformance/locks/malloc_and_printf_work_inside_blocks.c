/* Both take the C library's locks, and both make system calls. The lines come out in the order of the
 * commits. */
//@ stdout: 1
//@ stdout: 2
//@ stdout: 3
//@ stdout: 4
//@ stdout: 5
//@ stdout: 6
//@ stat: tm.commits == 6
//@ stat[logtm logtm-se]: tm.unrestricted == 6
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <tm.h>

enum { THREADS = 3, ROUNDS = 2 };

struct node {
    struct node *next;
    int number;
};

static struct node *list;

/* Creating and ending a thread take the library's locks in plain code, so no block runs then. */
static pthread_barrier_t barrier;

static void *push_and_print(void *unused)
{
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < ROUNDS; i++) {
        TM_ATOMIC {
            struct node *node = malloc(sizeof *node);
            *node = (struct node){list, list ? list->number + 1 : 1};
            list = node;
            printf("%d\n", node->number);
            fflush(stdout);
        }
    }
    pthread_barrier_wait(&barrier);
    return unused;
}

int main(void)
{
    pthread_t threads[THREADS];
    pthread_barrier_init(&barrier, NULL, THREADS + 1);
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, push_and_print, NULL);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}
