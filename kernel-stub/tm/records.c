/* Reading, checking and restoring single records of the running thread's log. */
#include "tm/records.h"

#include "memory/memory.h"
#include "sched/sched.h"

#define DAMAGED "the undo log is damaged: "
#define INTEGER_REGISTERS 32

struct record_sizes record_sizes OWN_LINE;

/* frame.S. Each stops at a fault, and returns how much is left to do. */
word frame_try_put(uaddr from, word index, word words);
word frame_try_load(uaddr checkpoint, word regs[]);

void records_init(void)
{
    word block = xtm_query(XTM_QUERY_LOG_GRANULARITY);
    record_sizes = (struct record_sizes){
        .block = block,
        .undo = max(block, sizeof(word)) + sizeof(uaddr),
    };
}

void log_registers_damaged(void)
{
    fatal(SIGSEGV, NO_ADDRESS,
          DAMAGED "logbase 0x%lx, logptr 0x%lx and logbound 0x%lx do not enclose whole records in "
                  "the program's memory",
          csr_read(XTM_CSR_LOGBASE), csr_read(XTM_CSR_LOGPTR), csr_read(XTM_CSR_LOGBOUND));
}

static noreturn void refuse_block(uaddr address)
{
    fatal(SIGSEGV, address,
          DAMAGED "a record names an address that the program cannot have written, so the "
                  "transaction cannot be rolled back");
}

void log_lacks_frame(word level)
{
    fatal(SIGSEGV, NO_ADDRESS, DAMAGED "the frame of nesting level %lu is missing", level);
}

void log_check_registers(void)
{
    uaddr next = csr_read(XTM_CSR_LOGPTR), bound = csr_read(XTM_CSR_LOGBOUND);
    if (csr_read(XTM_CSR_LOGBASE) > next || next > bound || bound > USER_END)
        log_registers_damaged();
}

static bool recover(void)
{
    return user_recover(csr_read(scause), csr_read(stval));
}

/* Serves the fault that an access to the log has just taken. */
void log_recover(void)
{
    if (!recover())
        log_registers_damaged();
}

/* Like the rest, this is only for addresses that lie within checked registers. */
word log_load(uaddr at)
{
    word value;
    while (!TRY_ACCESS("ld", "=&r"(value), at))
        log_recover();
    return value;
}

void log_store(uaddr at, word value)
{
    while (!TRY_ACCESS("sd", "+r"(value), at))
        log_recover();
}

/* The record that ends at `end`, which is above logbase. */
struct record record_before(uaddr end)
{
    word last = log_load(end - sizeof(word)), size = record_size(last);
    if (size == 0)
        fatal(SIGSEGV, end - sizeof(word), DAMAGED "0x%lx ends no kind of record", last);
    if (end - csr_read(XTM_CSR_LOGBASE) < size)
        log_registers_damaged();
    return (struct record){last & XTM_RECORD_KIND_MASK, end - size, last};
}

/* Restores the word that lies `offset` bytes into a block. */
static void restore(uaddr block, word offset, word old)
{
    if (block >= USER_END || block & (record_sizes.block - 1))
        refuse_block(block);
    while (record_sizes.block < sizeof(word) ? !TRY_ACCESS("sw", "+r"(old), block)
                                             : !TRY_ACCESS("sd", "+r"(old), block + offset))
        if (!recover())
            refuse_block(block);
}

void record_undo(struct record record)
{
    for (word offset = 0; offset < record_sizes.block; offset += sizeof(word))
        restore(record.last, offset, log_load(record.start + offset));
}

/* Restores the log buffer's newest record, and drops it. */
void record_undo_buffered(void)
{
    word end = csr_read(XTM_CSR_SLOGWORDS), start = end - record_sizes.undo / sizeof(word);
    for (word at = start; at < end - 1; at++)
        restore(xtm_peek(end - 1), (at - start) * sizeof(word), xtm_peek(at));
    csr_write(XTM_CSR_SLOGWORDS, start);
}

void frame_restore_signatures(struct record frame)
{
    word words = signature_words();
    for (word done = 0; done < words;) {
        done = words - frame_try_put(frame.start + done * sizeof(word),
                                     XTM_CONTEXT_SIGNATURES + done, words - done);
        if (done < words)
            log_recover();
    }
}

/* Makes the frame's xbegin return `status`. */
void frame_restore_registers(struct record frame, struct thread *thread, word status)
{
    uaddr checkpoint = frame.start + signature_words() * sizeof(word);
    word rd = log_load(checkpoint + XTM_CONTEXT_RD * sizeof(word));
    if (rd >= INTEGER_REGISTERS)
        fatal(SIGSEGV, frame.start, DAMAGED "a frame names register %lu for its status", rd);
    while (frame_try_load(checkpoint, thread->regs))
        log_recover();
    if (rd != 0)
        thread->regs[rd] = status;
}
