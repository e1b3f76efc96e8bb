/* Output. Formats know %s, %-Ns, %lu, %ld, %lx and %%. These make system calls, so a transaction
 * must end before it uses one. */
#ifndef PRINT_H
#define PRINT_H

#define PRINTF_LIKE __attribute__((format(printf, 1, 2)))

PRINTF_LIKE void print(const char *format, ...);

/* Reports a wrong result, and exits with status 1. */
PRINTF_LIKE _Noreturn void fail(const char *format, ...);

/* Reports arguments that the workload cannot run with, and exits with status 2. */
PRINTF_LIKE _Noreturn void refuse(const char *format, ...);

#endif
