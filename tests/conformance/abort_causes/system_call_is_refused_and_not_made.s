# The cause is 5, with no retry bit. The transaction's store is undone, and nothing is printed.
#@ needs: rollback
#@ stdout: after
#@ stat: tm.aborts_by_cause.syscall == 1
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt s1
        bnez s1, aborted
        put 0(s0), 1
        li a0, 1
        la a1, text
        li a2, 7
        li a7, SYS_WRITE
        ecall
        xcommit
aborted:
        assert_eq s1, SYSCALL
        assert_holds 0(s0), 70
        print "after\n"
        exit 0

        .data
        .balign 8
word:   .dword 70
text:   .ascii "inside\n"
