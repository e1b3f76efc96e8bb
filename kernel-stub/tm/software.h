/* Software mode (isa/xtm.md): the transactions that the kernel runs, unrestricted or virtualized,
 * and the lock that stops all other threads for them. This is what the rest of the kernel sees. */
#pragma once

#include "kernel.h"

struct thread;
struct xtm;

struct software_thread {
    /* The virtualized transaction. It outlives a failed validation, to wait for the retry. */
    struct xtm *xtm;
    /* From GO_UNRESTRICTED to the outermost commit. */
    bool is_unrestricted;
    /* Whether the last system call that aborted a transaction was a wait for a lock. */
    bool was_refused_a_lock;
};

/* Whether the running thread is in software mode. Its tmcount may be 0, just before an xbegin. */
static inline bool tm_is_software(void)
{
    return csr_read(XTM_CSR_STMSTATUS) & XTM_STMSTATUS_SOFTWARE;
}

/* stsw.c; the first and last may sleep. */
void stsw_acquire(void);
void stsw_release(void);
void stsw_pause(void);

/* software.c; the first two take over the trap, with the pc still at the instruction. */
void tm_software_instruction(struct thread *thread, word bits);
void tm_software_syscall(struct thread *thread);
/* For a system call that is about to wait, with its queue's lock held. */
void tm_software_wait(struct thread *thread, uaddr futex, word deadline);

/* unrestricted.c; for a system call that is about to abort a transaction. */
void tm_note_refusal(struct thread *thread);

/* xtm/; all but the first do nothing for a thread that has no virtualized transaction. */
void xtm_start(struct thread *thread, word id);
void xtm_switch_in(struct thread *thread);
void xtm_switch_out(struct thread *thread);
word xtm_before_return(struct thread *thread);
/* Returns false if the fault is for space_fault() to serve or refuse. */
bool xtm_fault(struct thread *thread, uaddr address, word cause);
/* For a fault that would end the run. Returns true if the transaction has been rolled back. */
bool xtm_excuses_fault(struct thread *thread);
/* For tm_complete_abort_without_restart, in place of the abort handler's `then`: rolls back all
 * levels that are left, with their compensations, and leaves software mode. The thread goes on with
 * the registers that it has now. */
noreturn void xtm_abandon(struct thread *thread);
