/* Transactions and the scheduler: switching, suspension, the summary signature and interrupts.
 * docs/signatures.md and docs/interrupts.md explain the protocols. */
#pragma once

#include "kernel.h"
#include "list.h"
#include "tm/software.h"

/* The two signatures of the largest signature.bits. */
#define MAX_SIGNATURE_PAGES 4

/* A hardware transaction that has been suspended and has not ended: a member of the summary. */
struct member {
    /* Under the summary's lock, though its own thread may read them at any time. */
    struct node node;
    const struct thread *thread;
    word stamp, depth;
    bool is_protected;
    word words; /* of its signatures */
    word *signatures[MAX_SIGNATURE_PAGES];

    /* Its own. */
    word next_reminder;
    word checkpoint[XTM_CHECKPOINT_WORDS];
};

/* Word `index` of a member's read signature, and after that of its write signature. */
static inline word *member_word(const struct member *member, word index)
{
    const word per_page = PAGE_SIZE / sizeof(word);
    return &member->signatures[index / per_page][index % per_page];
}

/* For the holder of the summary's lock, or of stsw while stragglers are frozen. */
#define FOR_EACH_MEMBER(member)                                                                    \
    for (const struct member *member = summary_first_member(); member;                             \
         member = (struct member *)member->node.next)

_Static_assert(offsetof(struct member, node) == 0, "FOR_EACH_MEMBER casts nodes to members");

/* See spin.c. */
struct spin_watch {
    word next, samples_left;
    word aborted_level; /* The one that is rolling back, to let others through; or 0. */
    word doublings;
    word stamp, instructions; /* At the last look; the second also at the last sample. */
    word registers, memory;   /* Digests of the state that a cycle would come back to. */
    bool has_run, has_memory;
};

struct tm_context {
    /* While the thread is off its hart. */
    word status, ptsw, txid, txrival, depth, escapes, floor;
    bool is_suspended;

    struct member *member;

    /* The count of the summary's changes, when an access was last retried. */
    word changes_seen;
    word changes_before_handler;
    uaddr last_blocked_pc;
    /* The level that is aborting for the summary, whose retry would meet the same; or 0. */
    word blocked_level;
    bool is_blocked; /* It is sleeping for the summary or stsw, or about to. */

    /* The transaction that an interrupt last aborted, and how many times one has. */
    word doomed_stamp, dooms;

    /* The count of the pager's requests, when the thread last looked. */
    word evictions_seen;

    struct spin_watch spin;
};

static inline bool tm_in_hardware(void)
{
    return csr_read(XTM_CSR_TMCOUNT) != 0 && !tm_is_software();
}

/* Whether the paused transaction is in an escape, a compensation or a handler, and cannot abort. */
static inline bool tm_cannot_abort(void)
{
    return (csr_read(XTM_CSR_STMESCAPE) | csr_read(XTM_CSR_STMFLOOR)) != 0;
}

/* Whether a kernel's access has trapped for a transaction, or for stsw. */
static inline bool tm_is_obstacle(word cause)
{
    return cause == XTM_TRAP_CONFLICT || cause == XTM_TRAP_BLOCKED;
}

/* switch.c */
void tm_switch_in(struct thread *thread);
void tm_switch_out(struct thread *thread);

/* summary.c */
bool summary_answer(void);
void summary_exclude(struct member *member);
void summary_join(struct thread *thread);
void summary_review(struct thread *thread);
bool summary_has_older(const struct thread *thread);
bool summary_has_protected(void);
const struct member *summary_first_member(void);
word summary_turnover(void);

/* stragglers.c */
bool stragglers_are_frozen(void);
bool stragglers_freeze(void);
void stragglers_thaw(void);
bool stragglers_keep(struct thread *thread);
void stragglers_undo_in(void *copy, uaddr page);

/* spin.c */
word spin_watch(struct thread *thread);
bool spin_absorbs_trap(struct thread *thread, word cause);

/* blocked.c */
void tm_blocked(struct thread *thread, word access);
void tm_blocked_in_kernel(word access);
bool tm_may_be_awaited(word cause, word since);
void tm_wait_after_abort(struct thread *thread);
void tm_wake_blocked(void);
word tm_remind_blocked(struct member *member, word time);
word tm_blocked_for(word time);

/* preempt.c */
void tm_virtualize_all(void);
void tm_clear_harts(void);
void tm_note_hart_clear(void);
word tm_hurry(struct thread *thread, word time, bool must_leave, bool has_signal);
void tm_stop_hurrying(struct thread *thread);
noreturn void tm_abort_now(struct thread *thread, word cause);
void tm_take_hart(struct thread *thread);
noreturn void tm_preempt(struct thread *thread);
