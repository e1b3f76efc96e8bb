/* The rare cases of abort.S and spill.S. Each removes the obstacle and starts the handler over, or
 * ends the run. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "tm/tm.h"

extern const char tm_abort_by_4[], tm_abort_by_8[], tm_abort_by_16[], tm_abort_by_32[],
    tm_abort_by_64[];

/* Where trap.S goes for an abort. */
const char *tm_abort_handler OWN_LINE;

void tm_init(void)
{
    word size = xtm_query(XTM_QUERY_LOG_GRANULARITY);
    tm_abort_handler = size == 4    ? tm_abort_by_4
                       : size == 8  ? tm_abort_by_8
                       : size == 16 ? tm_abort_by_16
                       : size == 32 ? tm_abort_by_32
                                    : tm_abort_by_64;
}

noreturn void tm_log_record_damaged(uaddr address)
{
    fatal(SIGSEGV, address,
          "the undo log is damaged: a record names an address that the program cannot have "
          "written, so the transaction cannot be rolled back");
}

noreturn void tm_abort_after_fault(word cause, uaddr address)
{
    if (user_recover(cause, address))
        trap_again(this_hart->current, XTM_TRAP_ABORT);
    if (cause == TRAP_STORE_PAGE_FAULT)
        tm_log_record_damaged(address);
    tm_log_registers_damaged();
}

noreturn void tm_spill_after_fault(void)
{
    /* All the pages at once, or a large buffer would be copied again for each. */
    uaddr start = csr_read(XTM_CSR_LOGPTR);
    uaddr end = start + csr_read(XTM_CSR_SLOGWORDS) * sizeof(word);
    for (uaddr page = page_down(start); page < end; page += PAGE_SIZE)
        if (space_fault(page, TRAP_STORE_PAGE_FAULT) != FAULT_SERVED)
            tm_log_registers_damaged();
    trap_again(this_hart->current, XTM_TRAP_LOG_BUFFER_FULL);
}

noreturn void tm_spill_after_growing(void)
{
    tm_log_grow();
    trap_again(this_hart->current, XTM_TRAP_LOG_BUFFER_FULL);
}
