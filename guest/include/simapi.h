/* The simulator calls of programs written for STAMP's HTM flavour. docs/porting.md is the manual.
 *
 * Such a program defines mainX, which the runtime's main calls. Names that end in an underscore
 * are private. */
#ifndef RVTM_SIMAPI_H
#define RVTM_SIMAPI_H

#include <rvtm/syscall.h>
#include <rvtm/xtm.h>
#include <stdarg.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {

/* Gives the program's definition the name that the runtime calls. */
void mainX(int argc, const char **argv, const char **envp);
#endif

/* 1 from goto_sim to goto_real, and else 0. */
extern int inSimulation;

/* Begin and end a region of interest. They switch a mode, so a second call does nothing. */
void goto_sim(void);
void goto_real(void);

/* How many threads the program should start: the setting simapi.cpus, or else the harts. */
int Sim_GetNumCpus(void);

#ifdef __cplusplus
}
#endif

#define SIM_SYS_WRITE_ 64
#define SIM_STDOUT_ 1

/* A printf that is no part of any transaction: it prints at once, and again in each attempt. It
 * is here and not in the runtime, which uses no C library. */
static __inline__ __attribute__((__format__(__printf__, 1, 2))) void Sim_Print(const char *format,
                                                                               ...)
{
    va_list values;
    long left, written;
    char *text;

    /* In a transaction, the stream's lock could wait for ever. */
    if (xtm_depth() == 0)
        fflush(stdout);
    xtm_escape();
    va_start(values, format);
    left = vsnprintf(NULL, 0, format, values);
    va_end(values);
    if (left > 0) {
        text = (char *)__builtin_alloca((size_t)left + 1);
        va_start(values, format);
        vsnprintf(text, (size_t)left + 1, format, values);
        va_end(values);
        while (left && (written = rvtm_syscall(SIM_SYS_WRITE_, SIM_STDOUT_, (long)text, left)) > 0) {
            text += written;
            left -= written;
        }
    }
    xtm_unescape();
}

/* The digit is the number of values after the format. */
#define Sim_Print0 Sim_Print
#define Sim_Print1 Sim_Print
#define Sim_Print2 Sim_Print
#define Sim_Print3 Sim_Print

#endif /* RVTM_SIMAPI_H */
