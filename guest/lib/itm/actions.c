/* The program's commit and undo actions. */
#include "itm.h"

/* From tm_malloc, so a rollback forgets it. */
struct commit_action {
    struct commit_action *next;
    action *function;
    void *argument;
};

void _ITM_addUserCommitAction(action *function, _ITM_transactionId_t unused, void *argument)
{
    (void)unused;
    if (!itm_self_.outermost) {
        function(argument);
        return;
    }
    struct commit_action *added = tm_malloc(sizeof *added);
    if (!added)
        itm_fail_("_ITM_addUserCommitAction: out of memory\n");
    *added = (struct commit_action){itm_self_.commit_actions, function, argument};
    LOGGED(itm_self_.commit_actions) = added;
}

/* An action may have transactions, with actions of their own. */
void itm_run_commit_actions_(void)
{
    /* A block of tm.h's may still be open around GCC's, and would not say when it commits. */
    _ITM_changeTransactionMode(modeSerialIrrevocable);

    struct commit_action *oldest = NULL, *next;
    for (struct commit_action *at = itm_self_.commit_actions; at; at = next) {
        next = at->next;
        LOGGED(at->next) = oldest;
        oldest = at;
    }
    LOGGED(itm_self_.commit_actions) = NULL;
    for (; oldest; oldest = next) {
        struct commit_action due = *oldest;
        next = due.next;
        tm_free(oldest);
        due.function(due.argument);
    }
}

/* Forgets those that are newer than `kept`. */
void itm_drop_commit_actions_(const struct commit_action *kept)
{
    while (itm_self_.commit_actions != kept) {
        struct commit_action *newest = itm_self_.commit_actions;
        LOGGED(itm_self_.commit_actions) = newest->next;
        tm_free(newest);
    }
}

/* An action expects to find the effects of pure code in place, but a rollback may undo them too, and
 * may come before the action is added. So only the journal may undo this transaction. */
void _ITM_addUserUndoAction(action *function, void *argument)
{
    _ITM_changeTransactionMode(modeSerialIrrevocable);
    if (itm_self_.checkpoint)
        itm_journal_add_(UNDO, function, argument);
}
