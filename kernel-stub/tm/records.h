/* The log's records (isa/xtm.md), for those who walk it.
 *
 * The log is the program's, so nothing in it is trusted. It is read and restored through the
 * program's own addresses, with the program's rights; the kernel's are negative, and are refused.
 * An access that meets a missing page is repeated alone, so a walk never starts over. */
#pragma once

#include "tm/tm.h"

#define COMPENSATION_SIZE (3 * sizeof(word))
#define FIRST_FRAME_LEVEL 2

/* What this machine's records look like. Sizes are in bytes. */
extern struct record_sizes {
    word block; /* log.granularity */
    word undo;  /* An undo record. */
} record_sizes;

static inline word frame_size(void)
{
    return (signature_words() + XTM_CHECKPOINT_WORDS + 1) * sizeof(word);
}

/* The record that a walk has come to. */
struct record {
    word kind;
    uaddr start;
    word last; /* Its last word. */
};

static inline word frame_level(struct record frame)
{
    return frame.last >> XTM_RECORD_LEVEL_SHIFT;
}

/* The size of the record that ends with this word, or 0 if none does. */
static inline word record_size(word last)
{
    word kind = last & XTM_RECORD_KIND_MASK;
    if (kind == XTM_RECORD_UNDO)
        return record_sizes.undo;
    if (kind == XTM_RECORD_FRAME && last >> XTM_RECORD_LEVEL_SHIFT >= FIRST_FRAME_LEVEL)
        return frame_size();
    return last == XTM_RECORD_COMPENSATION ? COMPENSATION_SIZE : 0;
}

/* One access, which may fault. It has a row of its own among trap.S's recoveries. */
#define TRY_ACCESS(instruction, value_operand, address)                                            \
    ({                                                                                             \
        word is_done_;                                                                             \
        asm volatile("li %0, 0\n"                                                                  \
                     "1: " instruction " %1, 0(%2)\n"                                              \
                     "li %0, 1\n"                                                                  \
                     "2: .pushsection .recoveries, \"a\"\n"                                        \
                     ".quad 1b, 2b\n"                                                              \
                     ".popsection"                                                                 \
                     : "=&r"(is_done_), value_operand                                              \
                     : "r"(address)                                                                \
                     : "a3", "a4", "a5", "memory");                                                \
        is_done_;                                                                                  \
    })

/* records.c. Each ends the run if the log is damaged. */
void records_init(void);
void log_check_registers(void);
void log_recover(void);
word log_load(uaddr at);
void log_store(uaddr at, word value);
struct record record_before(uaddr end);
void record_undo(struct record record);
void record_undo_buffered(void);
void frame_restore_signatures(struct record frame);
void frame_restore_registers(struct record frame, struct thread *thread, word status);
noreturn void log_lacks_frame(word level);
noreturn void log_registers_damaged(void);

/* rollback.c */
enum step { STEP_UNDONE, STEP_COMPENSATION, STEP_END };
enum step rollback_step(word level, struct record *record);
void rollback_compensate(struct thread *thread, struct record record, after_upcall *then);
