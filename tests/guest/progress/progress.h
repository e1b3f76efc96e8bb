/* What the tests of progress share. */
#include <unistd.h>

#include "../nesting/scenario.h"

#define PAGE 4096
#define OWN_PAGE __attribute__((aligned(PAGE)))

/* Under logtm, sends the open transaction to XTM. */
static __attribute__((noinline, unused)) void virtualize(void)
{
    TM_ATOMIC TM_ATOMIC TM_ATOMIC TM_ATOMIC TM_ATOMIC {
    }
}
