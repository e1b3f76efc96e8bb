# The function that began the transaction returns, and another call overwrites its frame. The abort
# comes back into the first function, and must find that frame as it was.
#@ needs: rollback
        .include "../conformance.inc"

        .text
        .globl main
main:
        call begin_and_return
        bnez a0, aborted
        call overwrite_and_abort
aborted:
        assert_eq a0, EXPLICIT
        assert_eq a1, 42
        exit 0

# Returns the status in a0, and its local variable in a1.
begin_and_return:
        addi sp, sp, -16
        sd ra, 0(sp)
        put 8(sp), 42
        attempt a0
        ld a1, 8(sp)
        ld ra, 0(sp)
        addi sp, sp, 16
        ret

overwrite_and_abort:
        addi sp, sp, -16
        sd zero, 0(sp)
        sd zero, 8(sp)
        xabort zero
