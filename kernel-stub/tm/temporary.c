/* Stand-ins, until the real ones are linked. */
#include "sched/sched.h"

#define WEAK __attribute__((weak))
#pragma GCC diagnostic ignored "-Wunused-parameter"
#define MISSING fatal(SIGSYS, NO_ADDRESS, "%s is missing", __func__)

WEAK void xtm_switch_out(struct thread *thread) {}
WEAK void xtm_switch_in(struct thread *thread) {}
WEAK word xtm_before_return(struct thread *thread) { return NEVER; }
WEAK void tm_note_refusal(struct thread *thread) {}
WEAK void tm_software_instruction(struct thread *thread, word bits) { MISSING; }
WEAK void tm_software_syscall(struct thread *thread) { MISSING; }
WEAK void xtm_start(struct thread *thread, word id) { MISSING; }
WEAK void xtm_abandon(struct thread *thread) { MISSING; }
WEAK bool xtm_fault(struct thread *thread, uaddr address, word cause) { return false; }
WEAK bool xtm_excuses_fault(struct thread *thread) { return false; }
