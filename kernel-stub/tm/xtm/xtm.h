/* XTM (Chung et al. 2006): transactions in virtual memory. docs/xtm.md explains it.
 *
 * A transaction's history is one sequence of VIT entries, levels and compensations, in which each
 * has a place. A level owns all that follows its place, so a closed commit moves nothing. Levels,
 * compensations and the beginning of an escape divide the history into segments, and a page has a
 * snapshot for each segment that has written it.
 *
 * All of this belongs to one thread, and needs no lock. The functions here run between xtm_enter()
 * and xtm_leave(), where the program's addresses lead to the original pages. */
#pragma once

#include "memory/memory.h"
#include "sched/sched.h"
#include "tm/software.h"

/* A place in the history. Later ones are larger, and 0 is none. */
typedef word place;

/* A page that the transaction has touched. */
struct page {
    uaddr address;
    struct page *children[2];
    struct entry *newest;
    void *private;
    void *original; /* The oldest snapshot; null while the private page is unchanged. */
    pte *mapping;
    struct page *next_writable;
    int protection; /* The program's rights to it. */
    bool is_writable;
};

/* An entry of the virtualization information table: a page's first touch, or a segment's first
 * write to it. */
struct entry {
    struct node node;
    struct page *page;
    struct entry *older; /* Of the same page; null for its first touch. */
    void *snapshot;      /* The page before that write. Only a first touch may have none. */
    place place;
    place barrier; /* The compensation or escape that it follows. */
};

struct level {
    struct level *parent;
    struct level *ancestor; /* A short cut; see level_at(). */
    word depth;
    place place;
    struct checkpoint *checkpoint; /* In a scratch page. */
};

struct compensation {
    struct compensation *older;
    place place;
    uaddr function;
    word argument;
};

/* What the program's addresses lead to. */
enum view {
    VIEW_MASTER,  /* The original pages. */
    VIEW_PRIVATE, /* The private pages. */
    VIEW_BLANK,   /* Nothing, so that an escape's next access begins a stint. */
};

struct rollback_in_xtm {
    struct level *target; /* Null unless a rollback is going on. */
    word status;
    bool is_abandoned; /* It is not to start again. */
};

/* A rollback that waits for a compensation. */
struct pause {
    struct pause *outer;
    struct rollback_in_xtm rollback;
    struct level *floor;
    place nest; /* Of the compensation's own level. */
    place doomed;
    word since;   /* When the outermost compensation began its attempt. */
    word escapes; /* Of the abort handler that has asked for it, if one has. */
};

struct xtm {
    word id;
    place last_place;
    struct level *level; /* Null between a failed validation and the retry. */
    struct compensation *compensation;
    place escape;
    struct rollback_in_xtm rollback;
    struct pause *pause; /* The innermost. */

    struct list entries;
    struct page *pages; /* A tree. */
    struct page *writable;
    word page_count;

    pte *root;
    enum view view;
    word work;

    bool holds_stsw;
    word held_since;
    bool is_current; /* Memory has been compared since stsw was taken. */
    place doomed;    /* The earliest first touch of a page that a pull has found changed. */
    uaddr changed;   /* The page that it was last found to have lost. */
    word losses;
    bool must_abort; /* Only the debugger sets this. */

    /* In cycles of the program's running. */
    word ran, next_check, stint_end;
    word running_since; /* A time, or 0 in the kernel's own work. */
    word pages_at_next_check;
};

static inline struct entry *entry_of(struct node *node)
{
    return (struct entry *)node;
}

/* What the transaction believes that the original page holds. */
static inline void *page_base(const struct page *page)
{
    return page->original ? page->original : page->private;
}

/* After xtm.max_losses failed validations it runs holding stsw. So does a compensation, which in
 * hardware is older than any other. */
static inline bool xtm_is_exclusive(const struct xtm *xtm)
{
    return xtm->pause || xtm->losses >= xtm_query(XTM_QUERY_MAX_LOSSES);
}

static inline bool xtm_has_stragglers(const struct xtm *xtm)
{
    return xtm->holds_stsw && stragglers_are_frozen();
}

/* Whether a compensation is between two attempts, so that no level can abort or commit. */
static inline bool xtm_is_at_floor(const struct xtm *xtm)
{
    return xtm->pause && xtm->level == xtm->pause->floor;
}

static inline place earliest(place a, place b)
{
    return a && b ? min(a, b) : max(a, b);
}

/* table.c */
void table_create(struct xtm *xtm);
void table_free(pte *root);
pte *table_entry(pte *root, uaddr address);
void xtm_enter(struct xtm *xtm);
void xtm_leave(struct xtm *xtm);
void xtm_leave_if_any(struct thread *thread);
void xtm_work(struct xtm *xtm, word work);
void xtm_count_running(struct xtm *xtm);

/* vit.c */
bool vit_touch(struct xtm *xtm, uaddr address, word cause);
void vit_protect(struct xtm *xtm);
struct entry *vit_newest_after(const struct xtm *xtm, place place);
void vit_fold(struct xtm *xtm, struct entry *entry);
void vit_forget(struct xtm *xtm, struct entry *entry);
void vit_undo(struct xtm *xtm, struct entry *entry);

/* levels.c */
void level_push(struct xtm *xtm, struct thread *thread, word rd);
void level_pop(struct xtm *xtm);
struct level *level_at(const struct xtm *xtm, place place);
struct level *level_to_undo(const struct xtm *xtm, place place);
void level_restore(const struct level *level, struct thread *thread, word status);

/* compensation.c */
void compensation_push(struct xtm *xtm, uaddr function, word argument);
bool compensation_pop(struct xtm *xtm, place after, struct compensation *popped);
bool compensation_call(struct thread *thread, struct xtm *xtm, after_upcall *then);
void compensation_attempt(struct xtm *xtm);
void compensation_pass_on_doom(struct xtm *xtm);
void compensation_return(struct xtm *xtm);

/* originals.c */
const char *original_open(const struct xtm *xtm, uaddr address, int protection);
void original_close(const char *original, uaddr address);
long original_copy(struct xtm *xtm, void *to, uaddr address, int protection);
bool original_has_changed(const struct xtm *xtm, const struct page *page);

/* validate.c */
void xtm_hold(struct xtm *xtm);
bool xtm_keeps_stsw(const struct xtm *xtm, word until);
void xtm_let_go(struct xtm *xtm, void (*release)(void));
struct level *xtm_validate(struct xtm *xtm);
void xtm_pull(struct xtm *xtm);

/* publish.c */
bool publish_must_wait(struct xtm *xtm, place after);
void publish_all(struct xtm *xtm);
void publish_changes(struct xtm *xtm, place after);

/* escape.c */
void escape_begin(struct xtm *xtm);
void escape_end(struct xtm *xtm);
void escape_flush(struct xtm *xtm);
void stint_begin(struct xtm *xtm);
void stint_end(struct xtm *xtm);

/* rollback.c; these leave the thread's registers where the program goes on. */
bool xtm_check(struct thread *thread);
bool xtm_survives(struct thread *thread);
void xtm_lose(struct thread *thread, struct level *level);
void xtm_roll_back(struct thread *thread, struct level *level, word status);

/* transaction.c */
void xtm_end(struct thread *thread);
