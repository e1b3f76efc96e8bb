/* What the tests of software logging share. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <tm.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : failed(#condition, __LINE__))
#define APART __attribute__((noipa))
#define SET(place, value) (tm_log(&(place), sizeof(place)), (place) = (value))

/* Runs the statements as a block, and aborts that. */
#define ABORTED(...)                                                                               \
    do {                                                                                           \
        if (tm_try() == 0) {                                                                       \
            __VA_ARGS__;                                                                           \
            tm_abort(1);                                                                           \
        }                                                                                          \
    } while (0)

static APART __attribute__((unused)) void failed(const char *condition, int line)
{
    tm_escape_begin();
    dprintf(2, "line %d: %s is false\n", line, condition);
    _exit(1);
}
