/* What the machine asks of the kernel when its settings disturb the run (docs/exploring.md).
 *
 * It only says what is to happen and when. The work is the scheduler's, the pager's and XTM's. */
#include "memory/memory.h"
#include "sched/sched.h"

/* For an interrupt, if xquery has a request. It may not return. */
void inject_serve(struct thread *thread, word request)
{
    switch (request % PAGE_SIZE) {
    case XTM_REQUEST_PREEMPT:
        tm_preempt(thread);
    case XTM_REQUEST_GIVE_WAY:
        if (this_hart->ready_count != 0)
            tm_preempt(thread);
        break;
    case XTM_REQUEST_EVICT:
        pager_evict(page_down(request));
        break;
    case XTM_REQUEST_ABORT:
        xtm_abort_now(thread, request / PAGE_SIZE);
        break;
    }
}
