/* Rolling back, nesting, and running the program's own code on the way (docs/nesting.md). */
#pragma once

#include "kernel.h"

struct thread;

/* What the kernel keeps about one rollback, since traps and upcalls interrupt it. */
struct rollback {
    bool virtualizes;  /* The transaction is to start again in XTM. */
    bool is_abandoned; /* It is not to start again at all. */
    word status;
    word level; /* The outermost that is undone. */
    word floor; /* stmfloor when it began. */
};

enum upcall_kind { UPCALL_COMPENSATION, UPCALL_ABORT_HANDLER, UPCALL_CONFLICT_HANDLER };

/* Runs when an upcall has returned, with the thread's registers as they were before it. If it
 * returns, the thread goes on with the registers that it leaves. */
typedef void after_upcall(struct thread *thread);

/* A thread's part. abort.S reads the first two. */
struct tm_recovery {
    uaddr abort_handler;
    struct rollback rollback;
    uaddr conflict_handler;
    word upcall_result;
    struct upcall *upcall;  /* The innermost that has not returned. */
    struct upcall *upcalls; /* One for each depth that it has reached. */
};

/* rollback.c */
void tm_rollback_init(void);
noreturn void tm_abort(word status);
noreturn void tm_roll_back(void);
void tm_virtualize(struct thread *thread, word cause);
noreturn void tm_return(struct thread *thread);
void tm_rollback_pause(void);
void tm_rollback_resume(const struct rollback *rollback);
noreturn void tm_rollback_go_on(struct thread *thread);

/* open.c */
noreturn void tm_open_commit(struct thread *thread, word instruction);

/* upcall.c. A call only prepares the registers; the program's code runs once the caller has gone
 * on to sched_resume(). In software mode the caller has begun a handler's escape. */
void tm_upcall_compensation(struct thread *thread, uaddr function, word argument,
                            after_upcall *then);
bool tm_calls_abort_handler(const struct thread *thread);
bool tm_upcall_abort_handler(struct thread *thread, word status, after_upcall *then);
bool tm_upcall_conflict_handler(struct thread *thread, word access, after_upcall *then);
const struct rollback *tm_upcall_rollback(const struct thread *thread, const char *call);
noreturn void tm_upcall_return(struct thread *thread);
void tm_upcall_forget(struct thread *thread);
void tm_upcalls_free(struct thread *thread);

/* handlers.c */
void tm_conflict_notice(struct thread *thread, word access);
void tm_obey_conflict_handler(struct thread *thread);

/* calls.c */
bool tm_admit_syscall(struct thread *thread);
