# The call is made, and the transaction can still roll back afterwards.
#@ needs: escapes rollback
#@ stdout: escaped
#@ stat: tm.aborts_by_cause.syscall == 0
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, word
        attempt a0
        bnez a0, aborted
        put 0(s0), 1
        xescape
        li a0, 1
        la a1, text
        li a2, 8
        li a7, SYS_WRITE
        ecall
        xunescape
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds 0(s0), 70
        exit 0

        .data
        .balign 8
word:   .dword 70
text:   .ascii "escaped\n"
