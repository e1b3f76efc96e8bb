/* The host link, whose other side is src/board/host_link.
 *
 * A request is done when the store to the doorbell is, so harts need no lock to share it. Results
 * are counts, handles or negated error numbers. Buffers are kernel memory. */
#pragma once

#include "kernel.h"

enum link_operation {
    LINK_EXIT = 1,         /* status */
    LINK_FATAL,            /* signal, thread, pc, whether there is an address, address, TEXT */
    LINK_NOTICE,           /* TEXT */
    LINK_READ,             /* handle, BUFFER, offset */
    LINK_WRITE,            /* handle, BUFFER, offset */
    LINK_OPEN,             /* PATH, flags */
    LINK_CLOSE,            /* handle */
    LINK_STATUS,           /* handle, BUFFER */
    LINK_TRUNCATE,         /* handle, size */
    LINK_SYNC,             /* handle */
    LINK_PATH_STATUS,      /* PATH, BUFFER, whether to follow a link */
    LINK_READ_LINK,        /* PATH, BUFFER */
    LINK_MAKE_DIRECTORY,   /* PATH */
    LINK_REMOVE,           /* PATH, whether it is a directory */
    LINK_RENAME,           /* PATH, PATH */
    LINK_CHANGE_DIRECTORY, /* PATH */
    LINK_DIRECTORY_NAME,   /* BUFFER */
    LINK_DEADLOCK,         /* thread, pc, the lock or 0 */
};

/* TEXT and BUFFER are a physical address and a size. PATH is a directory's handle, then TEXT. */
#define LINK_BUFFER(pointer, size) physical(pointer), (size)
#define LINK_CURRENT_DIRECTORY (~0UL)

#define LINK_OPEN_FLAGS                                                                            \
    (O_ACCMODE | O_CREAT | O_EXCL | O_TRUNC | O_APPEND | O_DIRECTORY | O_NOFOLLOW)

/* Open from the start. Arguments and environment are strings that each end in a zero. */
enum { LINK_STDIN, LINK_STDOUT, LINK_STDERR, LINK_PROGRAM, LINK_ARGUMENTS, LINK_ENVIRONMENT };

struct link_status {
    word kind;
    word size;
    word id;
    word writable;
};

#define LINK_REQUEST_WORDS 8

static inline long link_ring(word request[LINK_REQUEST_WORDS])
{
    asm volatile("fence" : : "r"(request) : "memory");
    *(volatile word *)direct(HOST_LINK_BASE) = physical(request);
    asm volatile("fence" : : "r"(request) : "memory");
    return request[0];
}

/* link_call(operation, arguments...) */
#define link_call(...) link_ring((word[LINK_REQUEST_WORDS]){__VA_ARGS__})
