/* Commit actions follow the outermost commit, oldest first; undo actions a cancel, newest first. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ case: hardware
//@ args: hardware
//@ case: irrevocable
//@ args: irrevocable
//@ case: flattened
//@ args: hardware
//@ set: tm.levels=1 tm.too_deep=flatten
#include "check.h"

static char seen[16];
static long value, committed;

static void note(void *text)
{
    strncat(seen, text, 1);
}

static void note_in_a_block(void *text)
{
    size_t end = strlen(seen);
    __transaction_atomic {
        seen[end] = *(char *)text;
    }
}

static int has_seen(const char *text)
{
    int is_same = strcmp(seen, text) == 0;
    memset(seen, 0, sizeof seen);
    return is_same;
}

#define AT_COMMIT(text) _ITM_addUserCommitAction(note_in_a_block, _ITM_noTransactionId, text)
#define AT_CANCEL(text) _ITM_addUserUndoAction(note, text)

static SAFE void inner(char *text, int has_undo, int cancels)
{
    __transaction_atomic {
        value++;
        AT_COMMIT(text);
        if (has_undo)
            AT_CANCEL(text + 1);
        CANCEL_IF(cancels);
    }
}

static APART void outer(int has_undo, int cancels)
{
    __transaction_atomic {
        inner("aA", has_undo, 0);
        inner("bB", has_undo, 1);
        inner("cC", has_undo, 0);
        CHECK(seen[has_undo] == 0);
        CANCEL_IF(cancels);
    }
}

static APART _ITM_transactionId_t id_of_a_block(void)
{
    _ITM_transactionId_t id;
    __transaction_atomic {
        value++;
        id = _ITM_getTransactionId();
        CHECK(id != _ITM_noTransactionId && id == _ITM_getTransactionId());
    }
    return id;
}

static void tests(void)
{
    outer(0, 0);
    CHECK(has_seen("ac"));
    outer(0, 1);
    CHECK(has_seen(""));
    outer(1, 0);
    CHECK(has_seen("Bac"));
    outer(1, 1);
    CHECK(has_seen("BCA"));
    CHECK(value == 4);
    CHECK(id_of_a_block() != id_of_a_block() && _ITM_getTransactionId() == _ITM_noTransactionId);
}

static void count(void *)
{
    __atomic_fetch_add(&committed, 1, __ATOMIC_RELAXED);
}

static void *contend(void *)
{
    for (int round = 0; round < 20; round++) {
        __transaction_atomic {
            _ITM_addUserCommitAction(count, _ITM_noTransactionId, NULL);
            value++;
        }
    }
    return NULL;
}

int main(int, char **arguments)
{
    run(arguments[1], tests);
    /* An attempt that aborts leaves no action behind. */
    in_threads(contend);
    CHECK(committed == THREADS * 20);
}
