/* The records run over several pages of the log that nothing has touched. */
//@ needs: undo-log
//@ vary: log.mode = l1 l2 buffer
//@ stat: tm.aborts == 1
#include "../conformance.h"

SHARED(long) words[2 * PAGE_WORDS];

static long log_size(void)
{
    long base, next;
    __asm__ __volatile__("csrr %0, %1" : "=r"(base) : "i"(XTM_CSR_LOGBASE));
    __asm__ __volatile__("csrr %0, %1" : "=r"(next) : "i"(XTM_CSR_LOGPTR) : "memory");
    return next - base;
}

int main(void)
{
    for (int i = 0; i < 2 * PAGE_WORDS; i++)
        words[i] = i;
    unsigned status = tm_try();
    if (status == 0) {
        for (int i = 0; i < 2 * PAGE_WORDS; i++)
            words[i] = -1;
        tm_abort(log_size() > 2 * PAGE);
    }
    CHECK(status == EXPLICIT(1));
    for (int i = 0; i < 2 * PAGE_WORDS; i++)
        CHECK(words[i] == i);
}
