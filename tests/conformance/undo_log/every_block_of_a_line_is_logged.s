# The first store sets the line's W bit. The other seven doublewords need their records all the same,
# and a second pass needs none.
#@ needs: undo-log
#@ vary: log.mode = l1 l2 buffer
#@ case: blocks_of_8
#@ set: log.granularity=8
#@ stat: tm.log_entries == 8
#@ case: blocks_of_4
#@ set: log.granularity=4
#@ stat: tm.log_entries == 16
#@ case: blocks_of_32
#@ set: log.granularity=32
#@ stat: tm.log_entries == 2
        .include "../conformance.inc"

        .text
        .globl main
main:
        la s0, line
        attempt a0
        bnez a0, aborted
        .rept 2
        .irp offset, 0, 8, 16, 24, 32, 40, 48, 56
        put \offset(s0), -1
        .endr
        .endr
        xabort zero
aborted:
        assert_eq a0, EXPLICIT
        .irp offset, 0, 8, 16, 24, 32, 40, 48, 56
        assert_holds \offset(s0), \offset
        .endr
        exit 0

        .data
        .balign 64
line:   .dword 0, 8, 16, 24, 32, 40, 48, 56
