/* Blocks that spin, for a lock say, while they keep its holder from running or from storing.
 *
 * Now and then, a transaction that may hold others up has its registers sampled for a while. If it
 * runs, learns nothing from a clock or the kernel, and has the same registers again, it seems to
 * spin. One that can give way then does. To end the run takes proof, which is the same cycle with
 * the same memory: the program is deterministic, and all other threads are stopped. */
#include <rvtm/scramble.h>

#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

#define FIRST_PERIOD (1UL << 22)
#define MAX_DOUBLINGS 30

#define SAMPLES 32
#define SAMPLE_CYCLES 4000
/* At even intervals, all samples but the first could meet a short loop at one instruction. */
#define SAMPLE_JITTER 64

/* More than the kernel runs from the end of spin_watch(), out and back in, to its next start. */
#define FEW_INSTRUCTIONS 800

static word mix(word digest, const word *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        digest = rvtm_scramble(digest + words[i]);
    return digest;
}

static word digest_of_registers(struct thread *thread)
{
    fp_save(thread);
    word digest = mix(csr_read(XTM_CSR_STMSTAMP), thread->regs, COUNT(thread->regs));
    return mix(digest + thread->fp.fcsr, thread->fp.regs, COUNT(thread->fp.regs));
}

/* A page in swap cannot change without a fault, which ends the sampling. */
static word digest_of_memory(void)
{
    word digest = 0;
    pte *entry;
    for (uaddr at = 0; (entry = pte_next(&at, USER_END, PTE_RESIDENT)); at += PAGE_SIZE) {
        word seen = *entry;
        if (seen & PTE_RESIDENT)
            digest = mix(digest + at, pte_frame(seen), PAGE_SIZE / sizeof(word));
        shootdown_answer();
    }
    return digest;
}

static void rest(struct spin_watch *watch)
{
    watch->samples_left = 0;
    watch->next = time_after(now(), FIRST_PERIOD << min(watch->doublings, MAX_DOUBLINGS));
    csr_write(scounteren, COUNTEREN_CYCLE_TIME_INSTRET);
}

/* Whether the thread has stopped the others, or has held the same lines since the last look. */
static bool holds_others_up(const struct spin_watch *watch)
{
    if (!tm_in_hardware())
        return csr_read(XTM_CSR_PTSW);
    return csr_read(XTM_CSR_STMSTAMP) == watch->stamp && !csr_read(XTM_CSR_STMESCAPE) &&
           csr_read(XTM_CSR_TMCOUNT) > csr_read(XTM_CSR_STMFLOOR);
}

static bool has_run(const struct spin_watch *watch)
{
    return csr_read(instret) - watch->instructions > FEW_INSTRUCTIONS;
}

/* Returns false if the thread needs no more ticks. A stalled one must have none, or rvtm could not
 * see that the whole machine waits. */
static bool look(struct thread *thread, struct spin_watch *watch)
{
    if (thread_count() == 1 || (!has_run(watch) && now() - this_hart->run_start >= FIRST_PERIOD))
        return false;

    bool is_suspect = holds_others_up(watch);
    word stamp = csr_read(XTM_CSR_STMSTAMP);
    if (!tm_is_software() && stamp != watch->stamp)
        watch->doublings = 0;
    watch->instructions = csr_read(instret);
    watch->stamp = stamp;
    rest(watch);
    if (is_suspect) {
        watch->samples_left = SAMPLES;
        watch->registers = digest_of_registers(thread);
        watch->has_run = watch->has_memory = false;
    }
    return true;
}

/* The looks grow rarer, so that a computation that only seems to spin gets through in the end. */
static void meet_cycle(struct thread *thread, struct spin_watch *watch)
{
    if (thread->tm.software.is_unrestricted) {
        word memory = digest_of_memory();
        if (!watch->has_memory) {
            watch->memory = memory;
            watch->has_memory = true;
            watch->doublings++;
            return;
        }
        if (memory == watch->memory && !alarm_is_set())
            unrestricted_deadlock(thread, thread->regs[REG_PC], 0);
        rest(watch);
        return;
    }

    watch->doublings++;
    rest(watch);
    if (tm_is_software()) {
        xtm_give_way(thread);
        sched_resume();
    }
    watch->aborted_level = csr_read(XTM_CSR_STMFLOOR) + 1;
    tm_abort_now(thread, XTM_CAUSE_CONFLICT);
}

static void sample(struct thread *thread, struct spin_watch *watch)
{
    if (--watch->samples_left == 0 || !holds_others_up(watch)) {
        rest(watch);
    } else if (watch->has_run && digest_of_registers(thread) == watch->registers) {
        watch->has_run = false;
        meet_cycle(thread, watch);
    }
}

/* The last work before a return to the program. Returns when to come back. */
word spin_watch(struct thread *thread)
{
    struct spin_watch *watch = &thread->context.spin;
    if (watch->aborted_level > csr_read(XTM_CSR_TMCOUNT)) {
        watch->aborted_level = 0;
        kernel_nap(BREATHING_SPACE);
        sched_resume();
    }
    if (watch->samples_left)
        sample(thread, watch);
    else if (now() >= watch->next && !look(thread, watch))
        return NEVER;
    if (!watch->samples_left)
        return watch->next;

    csr_write(scounteren, 0);
    watch->instructions = csr_read(instret);
    return now() + SAMPLE_CYCLES + rvtm_scramble(now()) % SAMPLE_JITTER;
}

static bool teaches_nothing(const struct thread *thread, word cause)
{
    word number = thread->regs[REG_A7];
    if (cause == TRAP_SYSTEM_CALL)
        return number == SYS_SCHED_YIELD || number == SYS_NANOSLEEP ||
               number == SYS_CLOCK_NANOSLEEP;
    return cause == TRAP_TIMER_INTERRUPT || cause == TRAP_SOFTWARE_INTERRUPT ||
           cause == TRAP_EXTERNAL_INTERRUPT;
}

/* For a trap while samples are taken. Returns true if the instruction is only to run again, since
 * it may have read a counter. */
bool spin_absorbs_trap(struct thread *thread, word cause)
{
    struct spin_watch *watch = &thread->context.spin;
    watch->has_run |= cause == TRAP_SYSTEM_CALL || has_run(watch);
    if (!teaches_nothing(thread, cause))
        rest(watch);
    return cause == TRAP_ILLEGAL_INSTRUCTION;
}
