/* Runs a function on a thread for each hart. */
#include <pthread.h>
#include <rvtm/scramble.h>
#include <stdlib.h>
#include <tm.h>

#define MAX_HARTS 128

static struct {
    void (*work)(unsigned long commits);
    unsigned long commits;
    pthread_barrier_t all_created;
} job;

static void *run_thread(void *unused)
{
    pthread_barrier_wait(&job.all_created);
    job.work(job.commits);
    return unused;
}

/* Gives `work` the program's one argument, and returns that. */
static unsigned long run_on_each_hart(void (*work)(unsigned long), int count, char **arguments)
{
    if (count != 2)
        exit(EXIT_FAILURE);
    job.work = work;
    job.commits = strtoul(arguments[1], NULL, 10);

    pthread_t threads[MAX_HARTS];
    unsigned long harts = xtm_query(XTM_QUERY_HARTS);
    pthread_barrier_init(&job.all_created, NULL, harts);
    for (unsigned long i = 1; i < harts; i++)
        pthread_create(&threads[i], NULL, run_thread, NULL);
    run_thread(NULL);
    for (unsigned long i = 1; i < harts; i++)
        pthread_join(threads[i], NULL);
    return job.commits;
}
