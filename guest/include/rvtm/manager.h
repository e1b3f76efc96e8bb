/* What a contention manager implements. Each is one file in managers/ and one row in retry.c.
 *
 * A manager runs on the aborted thread, after the rollback. If only an inner level aborted, that is
 * inside its parent: there it must make no system call. Like the rest of the runtime it uses no
 * C library, so it has neither errno nor thread-local variables. */
#ifndef RVTM_MANAGER_H
#define RVTM_MANAGER_H

struct tm_attempt {
    unsigned long block;  /* the static transaction: the address of its tm_begin */
    unsigned long status; /* why it was rolled back */
    unsigned long aborts; /* how often this execution of the block has been, this time included */
};

struct tm_manager {
    /* Returns when the block should run again. */
    void (*aborted)(const struct tm_attempt *attempt);
};

extern const struct tm_manager tm_manager_none;
extern const struct tm_manager tm_manager_backoff;

#endif
