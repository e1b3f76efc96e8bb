/* Software mode (isa/xtm.md): the transactions that the kernel runs, unrestricted or virtualized,
 * and the lock that stops all other threads for them. This is what the rest of the kernel sees. */
#pragma once

#include "kernel.h"

struct gradual;
struct thread;
struct wait_queue;
struct xtm;

/* What a system call would do if it were made now. */
enum forecast {
    CALL_RETURNS,
    CALL_WAITS,    /* Until another thread acts. */
    CALL_MAY_WAIT, /* Until a deadline; or another transaction holds what would tell. */
};

/* Any of these poll events, with room for so many bytes if it writes. No events is no need. */
struct pipe_need {
    int descriptor, events;
    size_t room;
};

/* The last system call that aborted a transaction. */
struct refusal {
    enum forecast futex, pipes;
    struct pipe_need need;
    word pipe_changes;
    uaddr lock;
    word lonely_waits;
};

struct software_thread {
    /* The virtualized transaction. It outlives a failed validation, to wait for the retry. */
    struct xtm *xtm;
    /* The private pages of a transaction that is otherwise in hardware. */
    struct gradual *gradual;
    /* From GO_UNRESTRICTED to the outermost commit. */
    bool is_unrestricted;
    struct refusal refusal;
};

/* One of those from xbegin to xrelease. */
struct software_instruction {
    word operation;
    word rd;
    word first, second; /* The operands' values. */
};

/* Whether the running thread is in software mode. Its tmcount may be 0, just before an xbegin. */
static inline bool tm_is_software(void)
{
    return csr_read(XTM_CSR_STMSTATUS) & XTM_STMSTATUS_SOFTWARE;
}

static inline void tm_software_enter(void)
{
    csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_SOFTWARE);
}

/* The transaction is over, so the next must not inherit its age. */
static inline void tm_software_leave(void)
{
    csr_clear(XTM_CSR_STMSTATUS, XTM_STMSTATUS_SOFTWARE);
    csr_write(XTM_CSR_STMSTAMP, 0);
}

/* Whether another thread has stopped this one. */
static inline bool stsw_stops_caller(void)
{
    return csr_read(XTM_CSR_STSW) & (XTM_STSW_UNRESTRICTED | XTM_STSW_STAMPS) &&
           !csr_read(XTM_CSR_PTSW);
}

/* How long a drain lasts before it is first lifted for a moment. */
#define STSW_FIRST_PATIENCE (1UL << 22)

/* How long the others get when a transaction may be waiting for one of them. */
#define BREATHING_SPACE 50000

/* stsw.c; the first and last may sleep. */
void stsw_acquire(void);
void stsw_stop_only_conflicts(void);
void stsw_release(void);
void stsw_give_way(void);

/* software.c; the first three find the pc still at the instruction. */
void tm_hardware_instruction(struct thread *thread, word bits);
bool tm_software_instruction(struct thread *thread, word bits);
bool tm_software_syscall(struct thread *thread);
void tm_software_retire(struct thread *thread, const struct software_instruction *instruction);
void tm_software_wait(struct thread *thread, struct wait_queue *queue, uaddr futex, word deadline);

/* refusal.c */
void refusal_note(struct thread *thread);
bool refusal_wait(struct thread *thread);
bool refusal_is_overtaken(const struct thread *thread);

/* unrestricted.c */
void unrestricted_instruction(struct thread *thread,
                              const struct software_instruction *instruction);
void unrestricted_exit(struct thread *thread);
noreturn void unrestricted_deadlock(const struct thread *thread, uaddr pc, uaddr lock);

/* xtm/gradual.c */
void gradual_overflow(struct thread *thread, word line);
void gradual_commit(struct thread *thread);
word gradual_before_return(struct thread *thread);
void gradual_end(struct thread *thread);

/* The rest of xtm/ */
void xtm_expect(struct thread *thread, word id);
void xtm_start(struct thread *thread, word id, word rd);
bool xtm_instruction(struct thread *thread, const struct software_instruction *instruction);
bool xtm_syscall(struct thread *thread);
void xtm_wait(struct thread *thread, word end);
void xtm_give_way(struct thread *thread);
void xtm_abort_now(struct thread *thread, word status);
long xtm_undo_entry(struct thread *thread);
/* For tm_complete_abort_without_restart, in place of the abort handler's `then`: rolls back all
 * levels that are left, with their compensations, and leaves software mode. The thread goes on with
 * the registers that it has now. */
noreturn void xtm_abandon(struct thread *thread);

/* These do nothing for a thread that has no virtualized transaction. */
void xtm_switch_in(struct thread *thread);
void xtm_switch_out(struct thread *thread);
word xtm_before_return(struct thread *thread);
/* Returns false if the fault is for space_fault() to serve or refuse. */
bool xtm_fault(struct thread *thread, uaddr address, word cause);
/* For a fault that would end the run. Returns true if the transaction is rolling back instead. */
bool xtm_excuses_fault(struct thread *thread);
