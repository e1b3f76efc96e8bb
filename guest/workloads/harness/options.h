/* The command line, which has the same shape for every workload. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include "layout.h"

#define MAX_THREADS 1024

/* What a number on the command line means and may be. */
struct option {
    const char *about;
    unsigned long least, most, usual;
};

/* Its name, and where it goes. */
struct flag {
    const char *name;
    unsigned long *value;
    const struct option *option;
};

enum sync { SYNC_TM, SYNC_MUTEX, SYNC_SPIN };

/* Constant once the threads have started. */
extern struct OWN_LINES options {
    unsigned long threads;
    unsigned long size;
    unsigned long operations;
    unsigned long updates; /* percent */
    unsigned long think;   /* cycles */
    enum sync sync;
} options;

/* Fills in `options`, or exits after --help or an error. `arguments` ends with NULL. */
void read_options(char **arguments);

#endif
