/* tm.manager=ats: Adaptive Transaction Scheduling (Yoo and Lee 2008, as Blake 2011 runs it).
 *
 * Each thread has a conflict pressure. While that is above manager.pressure, its attempts go
 * through one central queue, in which they sleep, and which lets one run at a time. */
#include "managers.h"

#define THREADS 1024
#define BELLS 64
#define NANOSECONDS 1000000000

static struct __attribute__((aligned(64))) thread {
    unsigned pressure;
    unsigned ticket;
    int is_queued, has_turn;
} threads[THREADS] TM_OWN_LINES;

static struct TM_OWN_LINES {
    unsigned next, serving;
    /* A ticket's holder sleeps on one of these, so that a turn wakes few others. */
    unsigned bells[BELLS];
} queue;

static struct thread *self(void)
{
    return &threads[tm_thread() % THREADS];
}

static unsigned load(const unsigned *word)
{
    return __atomic_load_n(word, __ATOMIC_SEQ_CST);
}

/* Does nothing if that turn is over already. */
static void end_turn(unsigned ticket)
{
    unsigned heir = ticket + 1, *bell = &queue.bells[heir % BELLS];
    if (!__sync_bool_compare_and_swap(&queue.serving, ticket, heir) || load(&queue.next) == heir)
        return;
    __atomic_fetch_add(bell, 1, __ATOMIC_SEQ_CST);
    rvtm_syscall(TM_FUTEX_, (long)bell, TM_FUTEX_WAKE_, __INT_MAX__);
}

/* A turn that outlasts manager.patience is ended for its holder, who may be waiting for this
 * thread, or be gone. */
static void wait_for_turn(unsigned ticket)
{
    /* The guest's clock counts a cycle as a nanosecond. */
    unsigned long patience = xtm_query(XTM_QUERY_PATIENCE);
    unsigned long timeout[] = {patience / NANOSECONDS, patience % NANOSECONDS};
    unsigned *bell = &queue.bells[ticket % BELLS];
    tm_count(XTM_MANAGED_WAIT);
    for (;;) {
        unsigned rung = load(bell), serving = load(&queue.serving);
        if ((int)(ticket - serving) <= 0)
            return;
        unsigned long start = cycle();
        rvtm_syscall6(TM_FUTEX_, (long)bell, TM_FUTEX_WAIT_, (int)rung, (long)timeout, 0, 0);
        if (cycle() - start >= patience && load(&queue.serving) == serving) {
            tm_count(XTM_MANAGED_TIMEOUT);
            end_turn(serving);
        }
    }
}

static void begin(const struct tm_attempt *attempt)
{
    (void)attempt;
    struct thread *thread = self();
    /* A signal handler's block must not queue behind its own thread. */
    if (thread->pressure <= xtm_query(XTM_QUERY_PRESSURE) || thread->is_queued)
        return;
    thread->is_queued = 1;
    unsigned ticket = __atomic_fetch_add(&queue.next, 1, __ATOMIC_SEQ_CST);
    if (ticket != load(&queue.serving))
        wait_for_turn(ticket);
    thread->ticket = ticket;
    thread->has_turn = 1;
    thread->is_queued = 0;
}

static void leave(struct thread *thread)
{
    if (thread->has_turn) {
        thread->has_turn = 0;
        end_turn(thread->ticket);
    }
}

static void aborted(const struct tm_attempt *attempt)
{
    struct thread *thread = self();
    leave(thread);
    if (is_conflict(attempt))
        thread->pressure = tm_pressure_after(thread->pressure, 1);
    else
        tm_back_off(attempt);
}

static void committed(tm_name name)
{
    (void)name;
    struct thread *thread = self();
    leave(thread);
    thread->pressure = tm_pressure_after(thread->pressure, 0);
}

static void left(tm_name name)
{
    (void)name;
    leave(self());
}

const struct tm_manager tm_manager_ats = {aborted, begin, committed, left};
