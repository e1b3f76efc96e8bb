# The second page has never been touched, so the store faults halfway and runs again.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, second_page
        put -8(s0), 0x0102030405060708
        attempt a0
        bnez a0, aborted
        put -3(s0), -1
        assert_holds -3(s0), -1
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        assert_holds -8(s0), 0x0102030405060708
        assert_holds 0(s0), 0
        exit 0

        .bss
        .balign PAGE
        .zero PAGE
second_page:
        .zero PAGE
