/* One thread writes two fields of a line, and the other reads only the second. */
#include <pthread.h>
#include <tm.h>

static _Alignas(64) volatile struct {
    long first, second;
} pair;
static _Alignas(64) volatile long copy;

static void *read_second(void *unused)
{
    for (int i = 0; i < 300; i++) {
        TM_ATOMIC {
            copy = pair.second;
            for (int k = 0; k < 200; k++)
                __asm__ volatile("");
        }
    }
    return unused;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, read_second, NULL);
    for (int i = 0; i < 3000; i++) {
        TM_ATOMIC {
            pair.first = i;
            pair.second = i;
        }
    }
    pthread_join(thread, NULL);
}
