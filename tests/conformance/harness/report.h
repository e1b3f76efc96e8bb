/* Output and assertions. */
#ifndef HARNESS_REPORT_H
#define HARNESS_REPORT_H

#include <tm.h>

#include "linux.h"

/* Prints a line. It must be a string literal. */
#define SAY(text) write_bytes(STDOUT, text "\n", sizeof text)

/* Prints a status as five hexadecimal digits, and a newline. */
static inline void say_status(unsigned status)
{
    char text[] = "0x00000\n";
    for (char *digit = text + 6; status != 0; status >>= 4)
        *digit-- = "0123456789abcdef"[status & 0xf];
    write_bytes(STDOUT, text, sizeof text - 1);
}

static inline _Noreturn void fail_(const char *message, long size)
{
    /* A system call would roll the transaction back, and the retry might pass. A fault is final. */
    if (tm_depth() > 0)
        __builtin_trap();
    write_bytes(STDERR, message, size);
    exit_with(1);
}

#define TEXT_(number) #number
#define FAILURE_(line, condition) __FILE__ ":" TEXT_(line) ": check failed: " condition "\n"

/* Unless the condition holds, exits with status 1, or faults if it is inside a transaction. */
#define CHECK(condition)                                                                           \
    do {                                                                                           \
        static const char message_[] = FAILURE_(__LINE__, #condition);                             \
        if (!(condition))                                                                          \
            fail_(message_, sizeof message_ - 1);                                                  \
    } while (0)

#endif
