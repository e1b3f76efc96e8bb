/* Two blocks change one word, and then outgrow the L1 on data of their own. Plain code
 * watches the word. */
#include <pthread.h>
#include <tm.h>

#define WORDS 4096
#define LINE_WORDS 8

static _Alignas(4096) volatile long own[2][WORDS];
static _Alignas(4096) volatile long shared;

static __attribute__((noipa)) void filled(void)
{
}

static void *work(void *argument)
{
    TM_ATOMIC {
        shared++;
        for (int i = 0; i < WORDS; i += LINE_WORDS)
            own[(long)argument][i]++;
        filled();
    }
    return NULL;
}

int main(void)
{
    for (int i = 0; i < WORDS; i += LINE_WORDS)
        own[0][i] = own[1][i] = 1;
    shared = 10;
    pthread_t threads[2];
    for (long i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    while (shared != 12) {
    }
    for (long i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}
