/* Floating-point registers, which the kernel itself never uses.
 *
 * They are saved only when dirty, and loaded only when the hart holds another version. Loading
 * cannot wait for their first use: an xbegin before that would checkpoint another thread's. */
#include "sched/sched.h"

#define ALL_REGISTERS(op)                                                                          \
    ".option push\n"                                                                               \
    ".option arch, +d\n"                                                                           \
    ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,"                                               \
    "16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n" op " f\\n, 8 * \\n(%0)\n"                  \
    ".endr\n"                                                                                      \
    ".option pop"

#define CSR_FCSR 0x003

static word new_version(void)
{
    return ++this_hart->fp_saves * MAX_HARTS + this_hart->id;
}

static void mark_clean(const struct thread *thread)
{
    this_hart->fp_version = thread->fp_version;
    csr_clear(sstatus, STATUS_FS_DIRTY & ~STATUS_FS_CLEAN);
}

/* Brings the running thread's copy up to date. */
void fp_save(struct thread *thread)
{
    if ((csr_read(sstatus) & STATUS_FS_DIRTY) != STATUS_FS_DIRTY)
        return;
    asm volatile(ALL_REGISTERS("fsd") : : "r"(thread->fp.regs) : "memory");
    thread->fp.fcsr = csr_read(CSR_FCSR);
    thread->fp_version = new_version();
    mark_clean(thread);
}

/* Version 0 is all zeros, as a hart's registers are at reset. */
void fp_load(struct thread *thread)
{
    if (this_hart->fp_version == thread->fp_version)
        return;
    asm volatile(ALL_REGISTERS("fld") : : "r"(thread->fp.regs) : "memory");
    csr_write(CSR_FCSR, thread->fp.fcsr);
    mark_clean(thread);
}

void fp_replace(struct thread *thread, const struct fp_state *state)
{
    thread->fp = *state;
    thread->fp_version = new_version();
    fp_load(thread);
}
