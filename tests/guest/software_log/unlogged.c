/* The checker names a store that a rollback of its level could not undo. */
//@ set: log.mode=software
//@ status: check-failed
//@ stderr-has: check failed in thread 1: a transaction stores to memory that it has not logged
//@ stderr-has: (store
//@ case: forgotten
//@ args: forgotten
//@ stderr-has: (words+0x8)
//@ case: half of it
//@ args: straddles
//@ stderr-has: (words+0x8)
//@ case: logged by the parent
//@ args: parent
//@ case: logged by an aborted child
//@ args: aborted
//@ case: logged by an open child
//@ args: open
//@ case: logged in an escape
//@ args: escape
//@ case: logged by the last block
//@ args: earlier
//@ case: allocated by the parent
//@ args: allocated
//@ case: a local from before the begin
//@ args: local
#include "check.h"

static long words[2];

static APART void store(void *place)
{
    __asm__ volatile("sd zero, 0(%0)" : : "r"(place) : "memory");
}

static APART void forgotten(void)
{
    TM_ATOMIC {
        SET(words[0], 1);
        store(&words[1]);
    }
}

static APART void straddles(void)
{
    TM_ATOMIC {
        SET(words[0], 1);
        store((char *)words + 4);
    }
}

static APART void parent(void)
{
    TM_ATOMIC {
        SET(words[0], 1);
        ABORTED(store(words));
    }
}

static APART void aborted(void)
{
    TM_ATOMIC {
        ABORTED(SET(words[0], 1));
        store(words);
    }
}

static APART void open(void)
{
    TM_ATOMIC {
        tm_begin_open();
        SET(words[0], 1);
        tm_commit_open(NULL, NULL);
        store(words);
    }
}

static APART void escape(void)
{
    TM_ATOMIC {
        tm_escape_begin();
        tm_log(words, sizeof words);
        tm_escape_end();
        store(words);
    }
}

static APART void earlier(void)
{
    ABORTED(SET(words[0], 1));
    ABORTED(store(words));
}

static APART void allocated(void)
{
    TM_ATOMIC {
        long *fresh = tm_malloc(64);
        ABORTED(store(fresh + 4));
    }
}

static APART void local(void)
{
    long before;
    store(&before);
    ABORTED(store(&before));
}

#define IF_ASKED(name) (strcmp(arguments[1], #name) == 0 ? name() : (void)0)

int main(int, char **arguments)
{
    IF_ASKED(forgotten), IF_ASKED(straddles), IF_ASKED(parent), IF_ASKED(aborted), IF_ASKED(open);
    IF_ASKED(escape), IF_ASKED(earlier), IF_ASKED(allocated), IF_ASKED(local);
}
