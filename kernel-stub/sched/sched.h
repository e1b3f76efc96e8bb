/* Harts and threads: who runs where, who waits for what, and signals. */
#pragma once

#include "kernel.h"
#include "list.h"
#include "lock.h"
#include "tm/switch.h"
#include "tm/tm.h"

typedef unsigned __int128 hart_set;

/* A set that harts share. Its halves are atomic one by one. */
struct shared_hart_set {
    atomic_ulong halves[2];
};

struct wait_queue {
    struct lock lock;
    struct list threads;
};

enum wake_reason { WOKEN, TIMED_OUT, INTERRUPTED };

/* Runs when a thread that waited is back on a hart, and gives the result of its system call. */
typedef long after_wait(struct thread *thread, enum wake_reason reason);

struct fp_state {
    word regs[32];
    word fcsr;
};

typedef word signal_set;

struct signal_stack {
    uaddr start;
    int flags;
    word size;
};

struct thread {
    word regs[32];
    struct hart *_Atomic hart; /* Where it runs or last ran; null until then. */
    struct tm_recovery recovery; /* Its own. */
    word id;
    struct shared_hart_set allowed;
    _Atomic signal_set pending, blocked;

    /* In a hart's ready queue or in a wait queue, under that one's lock. */
    struct node queue_node;
    struct wait_queue *_Atomic queue;
    uaddr futex;
    uint32_t futex_bits;

    /* Under its hart's timer lock. */
    struct node timer_node;
    bool has_timer;
    word timer_length;

    /* Whoever clears this has to wake the thread, and may set the reason. */
    atomic_uint is_asleep;
    atomic_uint is_deaf; /* Signals do not wake it. */
    enum wake_reason wake_reason;

    /* Under the lock on all threads. */
    struct node all_node;

    /* The rest is its own. */
    after_wait *after_wait;
    struct parked *parked; /* Where it sleeps in the middle of kernel code. */
    word deadline;
    struct file *awaited_pipe;
    size_t bytes_written; /* By a write that had to wait. */
    word cpu_time;
    uaddr clear_on_exit, robust_list;
    signal_set blocked_before_wait;
    bool restores_blocked;
    bool has_raised; /* A signal, in the present system call. */
    struct signal_stack signal_stack;
    struct tm_thread tm;
    struct tm_context context;
    word fp_version; /* Equal versions are equal states. */
    struct fp_state fp;
} OWN_LINE;

#define THREAD_OF(node, member) ((struct thread *)((char *)(node)-offsetof(struct thread, member)))

struct hart {
    /* Its own. */
    word stack_top;
    word id;
    struct thread *current;
    word run_start;
    word slice_end; /* 0 while no other thread waits for this hart. */
    word grace_end; /* 0 unless a transaction is holding up the kernel. */
    word fp_version, fp_saves;
    word probes;
    char *buffers[2];
    struct member *member; /* The one that its summary leaves out. */

    /* Its own to write. */
    atomic_ulong last_flush;
    atomic_ulong summary_version;
    atomic_ulong evictions_seen; /* The count of them, when it last had no hardware transaction. */
    atomic_ulong cpu_clock;

    /* Under ready_lock. */
    struct lock ready_lock OWN_LINE;
    struct list ready;
    atomic_uint ready_count;

    /* For whoever took this hart out of the idle set. */
    atomic_uint was_called;
    struct thread *handed;

    /* Under timer_lock; earliest first. */
    struct lock timer_lock;
    struct list timers;
    word alarm; /* When to call alarm_ring(), or 0. */
    atomic_ulong next_timer;

    struct wait_queue sleepers;
};

_Static_assert(offsetof(struct thread, hart) == THREAD_HART, "trap.S must find the hart");
_Static_assert(offsetof(struct thread, recovery.abort_handler) == THREAD_ABORT_HANDLER &&
                   offsetof(struct thread, recovery.rollback.virtualizes) == THREAD_VIRTUALIZES,
               "abort.S must find them");
_Static_assert(offsetof(struct hart, stack_top) == HART_STACK_TOP, "trap.S must find the stack");

extern struct hart harts[MAX_HARTS];
register struct hart *this_hart asm("tp");

static inline hart_set hart_bit(const struct hart *hart)
{
    return (hart_set)1 << (hart - harts);
}

static inline hart_set all_harts(void)
{
    return ~(hart_set)0 >> (MAX_HARTS - machine.harts);
}

static inline hart_set set_read(const struct shared_hart_set *set)
{
    return (hart_set)set->halves[1] << 64 | set->halves[0];
}

#define FOR_EACH_HART(hart, set)                                                                   \
    for (struct hart *hart = hart_in(set, 0); hart; hart = hart_in(set, hart - harts + 1))

/* The timer's value when `time` has come. */
static inline word tick_of(word time)
{
    return time > NEVER - CYCLES_PER_TICK ? NEVER : (time + CYCLES_PER_TICK - 1) / CYCLES_PER_TICK;
}

/* trap.S */
noreturn void trap_return(struct thread *thread, word tick);
noreturn void trap_continue(struct thread *thread);
noreturn void sched_next(void);

/* hart.c */
struct hart *hart_in(hart_set set, word from);
struct hart *hart_in_circle(hart_set set, word from);
void set_write(struct shared_hart_set *set, hart_set members);
void set_add(struct shared_hart_set *set, const struct hart *hart);
bool set_take(struct shared_hart_set *set, const struct hart *hart);
void hart_interrupt(const struct hart *hart);
void hart_take_interrupt(void);

/* idle.c */
void idle_init(void);
hart_set idle_harts(void);
void idle_enter(void);
void idle_sleep(void);
void idle_leave(void);
bool idle_call(hart_set allowed, struct hart *preferred, struct thread *thread);

/* ready.c */
void ready_place(struct thread *thread);
void ready_requeue(struct thread *thread);
struct thread *ready_take(void);

/* sched.c */
noreturn void sched_run(struct thread *thread);
noreturn void sched_resume(void);
void sched_leave(void);
void sched_wake(struct thread *thread);
noreturn void sched_give_way(void);
word sched_end_of_slice(word time);
bool sched_is_alone(void);

/* park.S */
void stack_park(struct parked *parked, word stack_top, void (*then)(struct parked *));
noreturn void stack_unpark(struct parked *parked);

/* sleep.c; any transaction may be open, but not rolling back, and this_hart may change. */
char *hart_buffer(int which);
/* Releases the queue's lock, the only one that the caller holds, and does not take it again. It may
 * return early, so the caller tests its condition anew. Signals do not end the sleep. */
void kernel_sleep(struct wait_queue *queue, word deadline);
void kernel_sleep_or_signal(struct wait_queue *queue, word deadline);
void kernel_nap(word cycles);
/* Takes the queue's lock; wait_release_and_wake_all() is for a caller that has it. */
void kernel_wake_all(struct wait_queue *queue);
/* For loops that wait, with no lock. These let the hart's other threads run: now, or when due. */
void kernel_yield(void);
void kernel_pause(void);

/* io.c */
void io_init(void);
void io_attend_idle(void);
word io_attend(struct thread *thread);

/* inject.c */
void inject_serve(struct thread *thread, word request);

static inline void inject_attend(void)
{
    word request = xtm_query(XTM_QUERY_REQUEST);
    if (request)
        inject_serve(this_hart->current, request);
}

/* fp.c */
void fp_save(struct thread *thread);
void fp_load(struct thread *thread);
void fp_replace(struct thread *thread, const struct fp_state *state);

/* wait.c */
noreturn void wait_on(struct wait_queue *queue, uaddr futex, word deadline, after_wait *then);
noreturn void wait_until(word deadline, after_wait *then);
bool wait_take(struct thread *thread, struct list *taken);
void wait_wake_taken(struct list *taken);
void wait_release_and_wake_all(struct wait_queue *queue);
void wait_set_alarm(struct hart *hart, word time);
void wait_interrupt(struct thread *thread);
void wait_expire(void);
bool wait_has_timer_of(word length);

/* futex.c */
void futex_exit(struct thread *thread);
enum forecast futex_forecast(const struct thread *thread);

/* thread.c */
struct thread *thread_create(void);
word thread_count(void);
void threads_lock(void);
void threads_unlock(void);
struct thread *thread_after(const struct thread *thread);
struct thread *thread_find(word id);

/* clock.c */
#define CYCLES_PER_MICROSECOND (CYCLES_PER_SECOND / 1000000)

/* A timespec or a timeval. */
struct time {
    long seconds, fraction;
};

struct time time_split(word cycles, word unit);
long time_left_to_user(uaddr to, word deadline);
void cpu_clock_start(void);
void cpu_clock_stop(struct thread *thread);
long deadline_from_user(uaddr timeout, int clock, bool is_absolute, word *deadline);
enum { CLOCK_REALTIME, CLOCK_MONOTONIC };

/* alarm.c */
void alarm_ring(void);
bool alarm_is_set(void);

/* signal.c */
bool signal_is_pending(const struct thread *thread);
long signal_interruption(struct thread *thread, bool can_restart);
void signal_die_if_fatal(const struct thread *thread);
void signal_deliver(struct thread *thread);
void signal_raise(int signal);
void signal_process(int signal, struct thread *preferred);
long signal_set_from_user(signal_set *set, uaddr from, word size);
void signal_block(struct thread *thread, signal_set blocked);

static inline signal_set signal_bit(int signal)
{
    return 1UL << (signal - 1);
}

/* signal_handler.c */
enum disposition { SIGNAL_IGNORED, SIGNAL_FATAL, SIGNAL_CAUGHT, SIGNAL_CAUGHT_RESTARTING };

struct signal_info {
    int signal, error, code;
    union {
        struct {
            int process, user;
        } sender;
        uaddr address;
        char padding[112];
    };
};

void signals_init(void);
enum disposition signal_disposition(int signal);
bool signal_enter_handler(struct thread *thread, const struct signal_info *info);
bool signal_catch_fault(int signal, int code, uaddr address);
