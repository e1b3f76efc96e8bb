# For tests that write a log of their own.

        .include "../conformance.inc"

# Begins a transaction, and aborts it with the log from `first` to `end`.
        .macro abort_with_log first, end
        attempt a0
        bnez a0, 1f
        la t0, \first
        la t1, \end
        csrw logbase, t0
        csrw logptr, t1
        csrw logbound, t1
        xabort zero
1:      assert_eq a0, EXPLICIT
        .endm
