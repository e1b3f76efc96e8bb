/* The kernel's duties to Xtm (isa/xtm.md): logs, rollback, spills, and transactions that stand in
 * the way of a context switch or make a system call. */
#pragma once

#include <rvtm/xtm.h>

#ifdef __ASSEMBLER__

.macro xundone
    .insn r 0x0b, 0, 0x41, x0, x0, x0
.endm

.macro xpeek to, index
    .insn r 0x0b, 0, 0x42, \to, \index, x0
.endm

.macro xput index, value
    .insn r 0x0b, 0, 0x46, x0, \index, \value
.endm

/* A trap in the code from `start` to `end` goes on at `end` (see trap.S). */
.macro recovery start, end
    .pushsection .recoveries, "a"
    .quad \start, \end
    .popsection
.endm

#else

#include "kernel.h"
#include "tm/rollback.h"
#include "tm/software.h"

/* The memory that the kernel has mapped for a thread's log. */
struct tm_log {
    uaddr start;
    word size;
};

struct tm_thread {
    struct tm_log log;

    /* The registers, while the thread is off its hart. They may point to the program's buffer. */
    uaddr logbase, logptr, logbound;
    word stamp;

    struct software_thread software;
};

/* Whether this hart has a paused transaction. */
static inline bool tm_is_open(void)
{
    return csr_read(XTM_CSR_TMCOUNT) != 0;
}

/* log.c */
void tm_log_create(struct thread *thread);
void tm_log_free(struct thread *thread);
void tm_log_grow(void);
void tm_log_spill(void);
uaddr tm_map_for_thread(word size, word guard);

#endif
