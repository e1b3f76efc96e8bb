/* The runtime of GCC's transactions: the ITM ABI, on top of tm.h. docs/porting.md is the manual.
 *
 * A block is a tm_begin, and a cancel is a tm_abort. Where that could not roll back just this block,
 * a journal in software does. This header is what the runtime's files share. */
#ifndef RVTM_ITM_H
#define RVTM_ITM_H

/* What GCC says of a block. */
#define HAS_INSTRUMENTED_PATH 0x01
#define HAS_UNINSTRUMENTED_PATH 0x02
#define NEVER_CANCELS 0x08
#define GOES_IRREVOCABLE 0x40

/* Beside TM_LOCKED_, which is -1: a block that has been rolled back is not to run again. */
#define ITM_CANCELLED (-2)

/* What the block is told to do. Restoring its live variables never harms, so it always does. */
#define RUN_INSTRUMENTED (0x01 | RESTORE_VARIABLES)
#define RUN_UNINSTRUMENTED (0x02 | RESTORE_VARIABLES)
#define SKIP_CANCELLED (0x10 | RESTORE_VARIABLES)
#define RESTORE_VARIABLES 0x08

#ifndef __ASSEMBLER__

#include <libitm.h>
#include <stdbool.h>
#include <stddef.h>

#include "../heap.h"

typedef void action(void *argument);

/* What a call preserves. begin.S saves and loads it. */
struct registers {
    unsigned long ra, sp, integers[12], floats[12];
};

/* The start of a block that the journal can cancel. */
struct checkpoint {
    struct registers registers;
    struct checkpoint *outer;
    unsigned long level;
    unsigned long first_entry;
    struct commit_action *commit_actions;
};

/* A rollback restores this, like any other memory. */
struct HEAP_OWN_LINES itm_thread {
    /* The level of the outermost of GCC's blocks, or 0. begin.S knows that it comes first. */
    unsigned long outermost;
    _ITM_transactionId_t id;              /* 0 until somebody asks */
    struct commit_action *commit_actions; /* newest first */
    unsigned long locals_end;             /* of the highest local that GCC has logged */

    /* The journal is open while there is a checkpoint. */
    struct checkpoint *checkpoint;
    struct entry *entries;
    unsigned long count, capacity;
};

extern __thread struct itm_thread itm_self_ __attribute__((tls_model("local-exec")));

/* begin.S: returns from the _ITM_beginTransaction that saved `registers` once more. */
_Noreturn void itm_resume_(const struct registers *registers);

/* transaction.c */
_Noreturn void itm_fail_(const char *message);

/* barriers.c */
void itm_take_over_stack_(unsigned long sp, bool shares_frame);

/* actions.c */
void itm_run_commit_actions_(void);
void itm_drop_commit_actions_(const struct commit_action *kept);

/* journal.c. All but the first are for an open journal. */
enum entry_kind {
    NOTHING,
    OLD_BYTES,
    UNDO,      /* called at a cancel */
    ALLOCATED, /* becomes garbage at a cancel */
    FREED,     /* garbage, unless it is cancelled */
    GARBAGE,   /* released when the journal closes, and so can restore nothing into it */
};
struct checkpoint *itm_journal_begin_(unsigned long level);
void itm_journal_save_(const void *address, size_t size);
void itm_journal_add_(enum entry_kind kind, action *function, void *argument);
bool itm_journal_change_(enum entry_kind kind, const void *argument, enum entry_kind new_kind);
void itm_journal_commit_(void);
void itm_journal_cancel_(struct checkpoint *checkpoint);

#endif /* __ASSEMBLER__ */
#endif
