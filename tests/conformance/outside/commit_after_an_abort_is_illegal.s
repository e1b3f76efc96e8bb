# A rollback ends the transaction, so code that ignores the status has nothing to commit.
#@ needs: rollback
#@ status: SIGILL
#@ stat: tm.aborts_by_cause.explicit == 1
#@ stat: tm.commits == 0
        .include "../conformance.inc"

        .text
        .globl main
main:
        attempt a0
        bnez a0, aborted
        xabort zero
aborted:
        xcommit
        exit 0
