/* The numbers and instructions of Xtm, as isa/xtm.md specifies them. Programs want <tm.h>. */
#ifndef RVTM_XTM_H
#define RVTM_XTM_H

#define XTM_CSR_LOGBASE 0x800
#define XTM_CSR_LOGPTR 0x801
#define XTM_CSR_LOGBOUND 0x802
#define XTM_CSR_TXID 0x803
#define XTM_CSR_TXRIVAL 0x804
#define XTM_CSR_TMCOUNT 0xcc0
#define XTM_CSR_TMHOOKS 0xcc1
#define XTM_CSR_TXSIZE 0xcc2
#define XTM_CSR_STMSTATUS 0x5c0
#define XTM_CSR_STMSTAMP 0x5c1
#define XTM_CSR_SLOGWORDS 0x5c2
#define XTM_CSR_STMLEVEL 0x5c3
#define XTM_CSR_STMFLOOR 0x5c4
#define XTM_CSR_STMESCAPE 0x5c5
#define XTM_CSR_STMCOUNT 0x5c6
#define XTM_CSR_STSW 0x5c7
#define XTM_CSR_PTSW 0x5c8

#define XTM_HOOK_LOCK 0x1
#define XTM_HOOK_BEGIN 0x2
#define XTM_HOOK_COMMIT 0x4

#define XTM_STMSTATUS_NOTIFY 0x1
#define XTM_STMSTATUS_ROLLING_BACK 0x2
#define XTM_STMSTATUS_OVERFLOW 0x4
#define XTM_STMSTATUS_POSSIBLE_CYCLE 0x8
#define XTM_STMSTATUS_SOFTWARE 0x10
#define XTM_STMSTATUS_REPORT 0x20
#define XTM_STMSTATUS_IRREVOCABLE 0x40
#define XTM_STMSTATUS_LOST 0x80
#define XTM_STMSTATUS_ABORTED 0x100

#define XTM_STSW_DRAIN 0x1
#define XTM_STSW_UNRESTRICTED 0x2
#define XTM_STSW_QUIET 0x4
#define XTM_STSW_STAMPS 0x8
#define XTM_STSW_UTID_SHIFT 8
#define XTM_PTSW_UNRESTRICTED 0x1

/* The funct7 of the instructions that a kernel may have to carry out. */
#define XTM_OP_BEGIN 0x00
#define XTM_OP_COMMIT 0x01
#define XTM_OP_ABORT 0x02
#define XTM_OP_OPEN 0x03
#define XTM_OP_ESCAPE 0x04
#define XTM_OP_UNESCAPE 0x05
#define XTM_OP_RELEASE 0x06

#define XTM_TRAP_ABORT 24
#define XTM_TRAP_LOG_BUFFER_FULL 25
#define XTM_TRAP_LOG_BOUND 26
#define XTM_TRAP_CONFLICT 27
#define XTM_TRAP_SOFTWARE 28
#define XTM_TRAP_BLOCKED 29
#define XTM_TRAP_NOTICE 30
#define XTM_TRAP_OVERFLOW 31

/* Beside the address, in the tval of BLOCKED and NOTICE. */
#define XTM_ACCESS_IS_WRITE (1UL << 63)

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
#define XTM_RECORD_COMPENSATION 1
#define XTM_RECORD_FRAME 2
#define XTM_RECORD_LEVEL_SHIFT 2

/* Words of the context. A frame's checkpoint has the first XTM_CHECKPOINT_WORDS. */
#define XTM_CONTEXT_X 0
#define XTM_CONTEXT_F 32
#define XTM_CONTEXT_FCSR 64
#define XTM_CONTEXT_PC 65
#define XTM_CONTEXT_RD 66
#define XTM_CONTEXT_ID 67
#define XTM_CHECKPOINT_WORDS 68
#define XTM_CONTEXT_SIGNATURES 0x1000
#define XTM_CONTEXT_SUMMARY 0x2000
#define XTM_CONTEXT_PRIVATE_ROOT 0x3000
#define XTM_CONTEXT_ELB_LENGTH 0x3001
#define XTM_CONTEXT_ELB 0x3002
#define XTM_ELB_WRITTEN 0x1
#define XTM_PTE_OV 0x100

#define XTM_SCHED_READ_FILTER 0
#define XTM_SCHED_WRITE_FILTER 1
#define XTM_SCHED_JOINT_FILTER 2
#define XTM_SCHED_PREDICT 3
#define XTM_SCHED_WAIT 4
#define XTM_SCHED_CREDIT 5
#define XTM_SCHED_OFFER 6
#define XTM_SCHED_THROTTLE 7
#define XTM_SCHED_IDEAL_BEGIN 8
#define XTM_SCHED_IDEAL_CONFLICT 9
#define XTM_SCHED_IDEAL_COMMIT 10
#define XTM_SCHED_THRESHOLD_SHIFT 8
#define XTM_SCHED_IS_SMALL 0x10000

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
#define XTM_QUERY_SIGNATURE_WORDS 12
#define XTM_QUERY_INTERRUPTS 13
#define XTM_QUERY_MAX_ABORTS 14
#define XTM_QUERY_MAX_LOSSES 15
#define XTM_QUERY_IO_PERIOD 16
#define XTM_QUERY_IO_COST 17
#define XTM_QUERY_IO_PATIENCE 18
#define XTM_QUERY_RETRY_LIMIT 19
#define XTM_QUERY_YIELD_AFTER 20
#define XTM_QUERY_PATIENCE 21
#define XTM_QUERY_ALPHA 22
#define XTM_QUERY_PRESSURE 23
#define XTM_QUERY_SMALL 24
#define XTM_QUERY_BLOOM_WORDS 25
#define XTM_QUERY_CLUSTERS 26
#define XTM_QUERY_PTS_MAX 27
#define XTM_QUERY_PTS_THRESHOLD 28
#define XTM_QUERY_PTS_STEP 29
#define XTM_QUERY_PTS_SPLIT 30
#define XTM_QUERY_PTS_SHORT_CUT 31
#define XTM_QUERY_PTS_SWITCH 32
#define XTM_QUERY_BFGTS_MAX 33
#define XTM_QUERY_BFGTS_THRESHOLD 34
#define XTM_QUERY_BFGTS_INCREMENT 35
#define XTM_QUERY_BFGTS_DECREMENT 36
#define XTM_QUERY_BFGTS_DECAY 37
#define XTM_QUERY_BFGTS_INTERVAL 38
#define XTM_QUERY_BFGTS_WEIGHT 39
#define XTM_QUERY_CORE_THREADS 40
#define XTM_QUERY_SIMAPI_CPUS 48
#define XTM_QUERY_SIMAPI_SKIP 49
#define XTM_QUERY_SIMAPI_REGIONS 50
#define XTM_QUERY_ESCAPES 64
#define XTM_QUERY_FLOOR 65
#define XTM_QUERY_FLATTENED 66
#define XTM_QUERY_BLOCK_TO_LOG 67
#define XTM_QUERY_IRREVOCABLE 68
#define XTM_QUERY_TIMESTAMP 69
#define XTM_QUERY_FALLBACK_LOCK 70
#define XTM_QUERY_HART 71
#define XTM_QUERY_REQUEST 80
#define XTM_QUERY_SKIP_VALIDATION 255

#define XTM_DESIGN_LOGTM 1
#define XTM_DESIGN_LOGTM_SE 2
#define XTM_DESIGN_LOGTM_BCAST 3
#define XTM_DESIGN_TCC 4
#define XTM_DESIGN_XTM 5
#define XTM_DESIGN_XTM_G 6
#define XTM_DESIGN_XTM_E 7
#define XTM_DESIGN_XTM_ONLY 8
#define XTM_DESIGN_VTM 9
#define XTM_DESIGN_RTM 10
#define XTM_DESIGN_UNRESTRICTED 11
#define XTM_DESIGN_UNRESTRICTED_OPT 12
#define XTM_DESIGN_SERIAL 13
#define XTM_LOG_MODE_L1 0
#define XTM_LOG_MODE_L2 1
#define XTM_LOG_MODE_BUFFER 2
#define XTM_LOG_MODE_SOFTWARE 3
#define XTM_MANAGER_NONE 0
#define XTM_MANAGER_BACKOFF 1
#define XTM_MANAGER_YIELD 2
#define XTM_MANAGER_ATS 3
#define XTM_MANAGER_PTS 4
#define XTM_MANAGER_PTS_BACKOFF 5
#define XTM_MANAGER_BFGTS_SW 6
#define XTM_MANAGER_BFGTS_HW 7
#define XTM_MANAGER_BFGTS_SW_BACKOFF 8
#define XTM_MANAGER_BFGTS_HW_BACKOFF 9
#define XTM_MANAGER_BFGTS_IDEAL 10
#define XTM_MANAGER_CUSTOM 11
#define XTM_FEATURE_FLATTENS 0x1
#define XTM_FEATURE_SUSPENDS 0x2
#define XTM_FEATURE_BOUNDED 0x4
#define XTM_FEATURE_BUFFERS 0x8
#define XTM_FEATURE_NO_HARDWARE 0x10
#define XTM_FEATURE_METADATA 0x20
#define XTM_FEATURE_ELB 0x40
#define XTM_FEATURE_LOCK 0x80
#define XTM_FEATURE_SIGNATURES XTM_FEATURE_SUSPENDS
#define XTM_INTERRUPTS_WAIT 0
#define XTM_INTERRUPTS_SWAP 1
#define XTM_REQUEST_PREEMPT 1
#define XTM_REQUEST_GIVE_WAY 2
#define XTM_REQUEST_EVICT 3
#define XTM_REQUEST_ABORT 4

#define XTM_MARK_ROI_BEGIN 0
#define XTM_MARK_ROI_END 1
#define XTM_MARK_BACKOFF_BEGIN 2
#define XTM_MARK_BACKOFF_END 3
#define XTM_MARK_LOGGED 4
#define XTM_MARK_EXEMPT 5
#define XTM_MARK_LOCKED 6
#define XTM_MARK_UNLOCKED 7
#define XTM_MARK_RETRY 8
#define XTM_MARK_MANAGING 9
#define XTM_MARK_MANAGED 10
#define XTM_MARK_THREAD_CREATE 16
#define XTM_MARK_THREAD_RUN 17
#define XTM_MARK_THREAD_READY 18
#define XTM_MARK_THREAD_WAIT 19
#define XTM_MARK_THREAD_EXIT 20
#define XTM_MARK_PAGE_FAULT 21
#define XTM_MARK_REMAP 22
#define XTM_MARK_SOFTWARE_BEGIN 23
#define XTM_MARK_SOFTWARE_NEST 24
#define XTM_MARK_SOFTWARE_COMMIT 25
#define XTM_MARK_SOFTWARE_ABORT 26
#define XTM_MARK_SOFTWARE_ESCAPE 27
#define XTM_MARK_PUBLISH 28
#define XTM_MARK_WORK 29
#define XTM_MARK_COUNT 30
#define XTM_MARK_SOFTWARE_DOOM 31
#define XTM_MARK_STALE_PAGE 32

#define XTM_MANAGING_NOTHING 0
#define XTM_MANAGING_BEGIN 1
#define XTM_MANAGING_ABORT 2
#define XTM_MANAGING_COMMIT 3
#define XTM_MANAGED_PREDICTION 0
#define XTM_MANAGED_WAIT 1
#define XTM_MANAGED_YIELD 2
#define XTM_MANAGED_TOO_PARALLEL 3
#define XTM_MANAGED_TOO_SERIAL 4
#define XTM_MANAGED_TIMEOUT 5
#define XTM_SOFTWARE_VIRTUALIZED 0
#define XTM_SOFTWARE_UNRESTRICTED 1
#define XTM_WORK_NONE 0
#define XTM_WORK_VERSIONING 1
#define XTM_WORK_VALIDATION 2
#define XTM_WORK_COMMIT 3
#define XTM_COUNT_PAGES_COPIED 0
#define XTM_COUNT_VIT_ENTRIES 1
#define XTM_COUNT_SWAPPED_OUT 2
#define XTM_COUNT_SWAPPED_IN 3
#define XTM_COUNT_IO_INTERRUPTS 4
#define XTM_COUNT_IO_WAIT 5
#define XTM_COUNT_PAGES_MOVED 6

/* The kernel stub's own system call, past Linux's numbers. tm_begin makes it after an abort for a
 * system call, to ask that its next attempt may make one. */
#define XTM_SYS_GO_UNRESTRICTED 0x7800

/* It makes this one when a block cannot win in hardware. The next attempt runs in XTM or, under a
 * design with none, irrevocably. */
#define XTM_SYS_FALL_BACK 0x7806

/* Those behind tm.h's handlers; docs/nesting.md gives their arguments. */
#define XTM_SYS_SET_ABORT_HANDLER 0x7801
#define XTM_SYS_SET_CONFLICT_HANDLER 0x7802
#define XTM_SYS_UNDO_LOG_ENTRY 0x7803
#define XTM_SYS_COMPLETE_ABORT 0x7804
#define XTM_SYS_HANDLER_RETURN 0x7805

/* For transactions whose software logs; docs/logtm.md describes them. */
#define XTM_SYS_GROW_LOG 0x7810
#define XTM_SYS_VIRTUALIZE 0x7811

/* A line of assembly that says that its program logs, and so may run under log.mode=software. */
#define XTM_PROGRAM_LOGS ".pushsection .rvtm.software_log, \"M\", @progbits, 1; .byte 1; .popsection"

#ifndef __ASSEMBLER__

/* Always inlined, even at -O0, so that each use of xtm_begin is a static transaction of its own.
 * The debugger counts an artificial function as a part of the line that calls it. */
#define XTM_INLINE static __inline__ __attribute__((__always_inline__, __artificial__))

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

XTM_INLINE void xtm_open(unsigned long function, unsigned long argument)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x03, x0, %0, %1"
                         :
                         : "r"(function), "r"(argument)
                         : "memory");
}

XTM_INLINE void xtm_escape(void)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x04, x0, x0, x0" : : : "memory");
}

XTM_INLINE void xtm_unescape(void)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x05, x0, x0, x0" : : : "memory");
}

XTM_INLINE void xtm_release(unsigned long address)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x06, x0, %0, x0" : : "r"(address) : "memory");
}

/* Macros, since the CSR must be a constant at any optimization level. */
#define xtm_read(csr)                                                                              \
    __extension__({                                                                                \
        unsigned long xtm_value_;                                                                  \
        __asm__ __volatile__("csrr %0, %1" : "=r"(xtm_value_) : "i"(csr));                         \
        xtm_value_;                                                                                \
    })
#define xtm_write(csr, value) __asm__ __volatile__("csrw %0, %1" : : "i"(csr), "r"(value) : "memory")

XTM_INLINE unsigned long xtm_depth(void)
{
    return xtm_read(XTM_CSR_TMCOUNT);
}

XTM_INLINE unsigned long xtm_hooks(void)
{
    return xtm_read(XTM_CSR_TMHOOKS);
}

XTM_INLINE unsigned long xtm_query(unsigned long parameter)
{
    unsigned long value;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x20, %0, %1, x0" : "=r"(value) : "r"(parameter));
    return value;
}

XTM_INLINE unsigned long xtm_sched(unsigned long command, unsigned long argument)
{
    unsigned long result;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x21, %0, %z1, %z2"
                         : "=r"(result)
                         : "rJ"(command), "rJ"(argument)
                         : "memory");
    return result;
}

XTM_INLINE void xtm_doom(unsigned long cause)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x40, x0, %0, x0" : : "r"(cause) : "memory");
}

XTM_INLINE void xtm_doom_from(unsigned long cause, unsigned long level)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x40, x0, %0, %1" : : "r"(cause), "r"(level) : "memory");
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

XTM_INLINE void xtm_publish(void)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x43, x0, x0, x0" : : : "memory");
}

XTM_INLINE void xtm_rewind(unsigned long level)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x44, x0, %0, x0" : : "r"(level) : "memory");
}

XTM_INLINE unsigned long xtm_get(unsigned long index)
{
    unsigned long result;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x45, %0, %1, x0"
                         : "=r"(result)
                         : "r"(index)
                         : "memory");
    return result;
}

XTM_INLINE void xtm_put(unsigned long index, unsigned long value)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x46, x0, %0, %1" : : "r"(index), "r"(value) : "memory");
}

XTM_INLINE void xtm_suspend(void)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x47, x0, x0, x0" : : : "memory");
}

XTM_INLINE void xtm_resume(unsigned long timestamp)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x48, x0, %0, x0" : : "r"(timestamp) : "memory");
}

XTM_INLINE unsigned long xtm_evict(unsigned long frame)
{
    unsigned long result;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x49, %0, %1, x0"
                         : "=r"(result)
                         : "r"(frame)
                         : "memory");
    return result;
}

XTM_INLINE void xtm_flush(unsigned long address)
{
    __asm__ __volatile__(".insn r 0x0b, 0, 0x4a, x0, %0, x0" : : "r"(address) : "memory");
}

XTM_INLINE unsigned long xtm_move(unsigned long address, unsigned long frame)
{
    unsigned long result;
    __asm__ __volatile__(".insn r 0x0b, 0, 0x4b, %0, %1, %2"
                         : "=r"(result)
                         : "r"(address), "r"(frame)
                         : "memory");
    return result;
}

/* A macro, since the kind must be a constant at any optimization level. */
#define xtm_mark(kind, first, second)                                                              \
    __asm__ __volatile__(".insn s 0x0b, 1, %z2, %0(%z1)"                                           \
                         :                                                                         \
                         : "i"(kind), "rJ"((unsigned long)(first)), "rJ"((unsigned long)(second))  \
                         : "memory")

#endif /* __ASSEMBLER__ */
#endif /* RVTM_XTM_H */
