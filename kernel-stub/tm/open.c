/* The commit of an open nest in hardware: a compensation record takes the place of its frame and of
 * all that it logged. */
#include "sched/sched.h"
#include "tm/records.h"

#define RS1_SHIFT 15
#define RS2_SHIFT 20
#define REGISTER_MASK 0x1f
#define XOPEN_SIZE 4

static word operand(const struct thread *thread, word instruction, int shift)
{
    word number = instruction >> shift & REGISTER_MASK;
    return number ? thread->regs[number] : 0;
}

static struct record find_frame(word level)
{
    log_check_registers();
    uaddr base = csr_read(XTM_CSR_LOGBASE), end = csr_read(XTM_CSR_LOGPTR);
    word undo_size = record_sizes.undo, last;
    while (end != base) {
        /* Most are undo records, and need no closer look. */
        if (end - base > undo_size && TRY_ACCESS("ld", "=&r"(last), end - sizeof(word)) &&
            (last & XTM_RECORD_KIND_MASK) == XTM_RECORD_UNDO) {
            end -= undo_size;
            continue;
        }
        struct record record = record_before(end);
        if (record.kind == XTM_RECORD_FRAME && frame_level(record) == level)
            return record;
        if (record.kind == XTM_RECORD_FRAME && frame_level(record) < level)
            break;
        end = record.start;
    }
    log_lacks_frame(level);
}

void tm_open_commit(struct thread *thread, word instruction)
{
    uaddr function = operand(thread, instruction, RS1_SHIFT);
    word argument = operand(thread, instruction, RS2_SHIFT);

    /* What the buffer holds is newer than the frame, and so the nest's. */
    csr_write(XTM_CSR_SLOGWORDS, 0);
    struct record frame = find_frame(csr_read(XTM_CSR_TMCOUNT));
    frame_restore_signatures(frame);
    if (function) {
        log_store(frame.start, function);
        log_store(frame.start + sizeof(word), argument);
        log_store(frame.start + 2 * sizeof(word), XTM_RECORD_COMPENSATION);
    }
    csr_write(XTM_CSR_LOGPTR, frame.start + (function ? COMPENSATION_SIZE : 0));
    xtm_publish();
    thread->regs[REG_PC] += XOPEN_SIZE;
    tm_return(thread);
}
