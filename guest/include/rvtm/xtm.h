/* The numbers and instructions of Xtm, as isa/xtm.md specifies them. Programs want <tm.h>. */
#ifndef RVTM_XTM_H
#define RVTM_XTM_H

#define XTM_CSR_LOGBASE 0x800
#define XTM_CSR_LOGPTR 0x801
#define XTM_CSR_LOGBOUND 0x802
#define XTM_CSR_TMCOUNT 0xcc0
#define XTM_CSR_STMSTATUS 0x5c0
#define XTM_CSR_STMSTAMP 0x5c1
#define XTM_CSR_SLOGWORDS 0x5c2

#define XTM_STMSTATUS_NOTIFY 0x1
#define XTM_STMSTATUS_ROLLING_BACK 0x2
#define XTM_STMSTATUS_OVERFLOW 0x4
#define XTM_STMSTATUS_POSSIBLE_CYCLE 0x8

#define XTM_TRAP_ABORT 24
#define XTM_TRAP_LOG_BUFFER_FULL 25
#define XTM_TRAP_LOG_BOUND 26
#define XTM_TRAP_CONFLICT 27

#define XTM_CAUSE_CONFLICT 1
#define XTM_CAUSE_EXPLICIT 2
#define XTM_CAUSE_CAPACITY 3
#define XTM_CAUSE_INTERRUPT 4
#define XTM_CAUSE_SYSCALL 5
#define XTM_CAUSE_NESTING 6
#define XTM_CAUSE_VALIDATION 7
#define XTM_CAUSE_UNSUPPORTED 8
#define XTM_STATUS_RETRY 0x10000

#define XTM_RECORD_KIND_MASK 0x3
#define XTM_RECORD_UNDO 0

#define XTM_QUERY_HARTS 0
#define XTM_QUERY_MEMORY_SIZE 1
#define XTM_QUERY_SEED 2
#define XTM_QUERY_LINE_SIZE 3
#define XTM_QUERY_DESIGN 4
#define XTM_QUERY_LOG_MODE 5
#define XTM_QUERY_LOG_GRANULARITY 6
#define XTM_QUERY_MANAGER 7
#define XTM_QUERY_BACKOFF 8
#define XTM_QUERY_TIMESLICE 9
#define XTM_QUERY_GRACE 10
#define XTM_QUERY_FEATURES 11

#define XTM_DESIGN_LOGTM 1
#define XTM_LOG_MODE_L1 0
#define XTM_LOG_MODE_L2 1
#define XTM_LOG_MODE_BUFFER 2
#define XTM_MANAGER_NONE 0
#define XTM_MANAGER_BACKOFF 1
#define XTM_FEATURE_FLATTENS 0x1

#define XTM_MARK_ROI_BEGIN 0
#define XTM_MARK_ROI_END 1
#define XTM_MARK_BACKOFF_BEGIN 2
#define XTM_MARK_BACKOFF_END 3
#define XTM_MARK_THREAD_CREATE 16
#define XTM_MARK_THREAD_RUN 17
#define XTM_MARK_THREAD_READY 18
#define XTM_MARK_THREAD_WAIT 19
#define XTM_MARK_THREAD_EXIT 20
#define XTM_MARK_PAGE_FAULT 21
#define XTM_MARK_REMAP 22

/* The kernel stub's own system call, past Linux's numbers. tm_begin makes it after an abort for a
 * system call, to ask that its next attempt may make one. */
#define XTM_SYS_GO_UNRESTRICTED 0x7800

#ifndef __ASSEMBLER__

/* Always inlined, even at -O0, so that each use of xtm_begin is a static transaction of its own. */
#define XTM_INLINE static __inline__ __attribute__((__always_inline__))

/* Returns 0, and after a rollback returns again with the status. Registers and stack are then as
 * they were the first time, so the compiler need not know. */
XTM_INLINE unsigned long xtm_begin(void)
{
    unsigned long status;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x00, %0, x0, x0" : "=r"(status) : : "memory");
    return status;
}

/* The same, as the static transaction `id` instead of as this instruction's address. */
XTM_INLINE unsigned long xtm_begin_as(unsigned long id)
{
    unsigned long status;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x00, %0, %1, x0" : "=r"(status) : "r"(id) : "memory");
    return status;
}

XTM_INLINE void xtm_commit(void)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x01, x0, x0, x0" : : : "memory");
}

XTM_INLINE void xtm_abort(unsigned long code)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x02, x0, %0, x0" : : "r"(code) : "memory");
}

XTM_INLINE unsigned long xtm_query(unsigned long parameter)
{
    unsigned long value;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x20, %0, %1, x0" : "=r"(value) : "r"(parameter));
    return value;
}

XTM_INLINE void xtm_doom(unsigned long cause)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x40, x0, %0, x0" : : "r"(cause) : "memory");
}

XTM_INLINE void xtm_undone(void)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x41, x0, x0, x0" : : : "memory");
}

XTM_INLINE unsigned long xtm_peek(unsigned long index)
{
    unsigned long word;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x42, %0, %1, x0" : "=r"(word) : "r"(index));
    return word;
}

/* A macro, since the kind must be a constant at any optimization level. */
#define xtm_mark(kind, first, second)                                                              \
    __asm__ __volatile__(".insn s 0x0b, 1, %z2, %0(%z1)"                                           \
                         :                                                                         \
                         : "i"(kind), "rJ"((unsigned long)(first)), "rJ"((unsigned long)(second))  \
                         : "memory")

#endif /* __ASSEMBLER__ */
#endif /* RVTM_XTM_H */
