/* Touches as many MiB as its argument says, with a thread a hart. Each writes its share, and then
 * reads enough of the whole to fill its L2. The program then prints a line and waits for the end of
 * its input, so that the host can measure it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <tm.h>

#define MAX_HARTS 128
#define LINE_SIZE 64
#define L2_SIZE (4 << 20)

static volatile char *memory;
static size_t size, harts;
static pthread_barrier_t all_written;

static void *touch(void *argument)
{
    size_t thread = (size_t)argument;
    for (size_t at = size / harts * thread; at < size / harts * (thread + 1); at += LINE_SIZE)
        memory[at] = 1;
    pthread_barrier_wait(&all_written);
    for (size_t at = 0; at < size && at < L2_SIZE; at += LINE_SIZE)
        (void)memory[at];
    return NULL;
}

int main(int count, char **arguments)
{
    pthread_t threads[MAX_HARTS];
    harts = xtm_query(XTM_QUERY_HARTS);
    size = count == 2 ? strtoul(arguments[1], NULL, 10) << 20 : 0;
    if (size == 0 || !(memory = malloc(size)))
        return EXIT_FAILURE;

    pthread_barrier_init(&all_written, NULL, harts);
    for (size_t i = 1; i < harts; i++)
        pthread_create(&threads[i], NULL, touch, (void *)i);
    touch(0);
    for (size_t i = 1; i < harts; i++)
        pthread_join(threads[i], NULL);

    puts("touched");
    fflush(stdout);
    return getchar() != EOF;
}
