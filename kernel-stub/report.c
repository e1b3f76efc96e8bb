/* Telling the user: notices, and the faults that end a run. */
#include <stdarg.h>

#include "link.h"
#include "sched/sched.h"

#define MAX_MESSAGE 256

/* Ends the run as if the running thread had died of `signal`. */
void fatal(int signal, uaddr address, const char *pattern, ...)
{
    char text[MAX_MESSAGE];
    va_list values;
    va_start(values, pattern);
    size_t length = format_list(text, sizeof text, pattern, values);
    va_end(values);

    struct thread *thread = this_hart->current;
    word id = thread ? thread->id : 0;
    uaddr pc = thread ? thread->regs[REG_PC] : 0;
    for (;;)
        link_call(LINK_FATAL, signal, id, pc, address != NO_ADDRESS, address,
                  LINK_BUFFER(text, length));
}

void notice(const char *pattern, ...)
{
    char text[MAX_MESSAGE];
    va_list values;
    va_start(values, pattern);
    size_t length = format_list(text, sizeof text, pattern, values);
    va_end(values);
    link_call(LINK_NOTICE, LINK_BUFFER(text, length));
}
