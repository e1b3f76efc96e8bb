# All that a conformance test in assembly needs.

        .include "rvtm.inc"

# Whole statuses.
        .equ EXPLICIT, 0x00002          # with the code 0
        .equ SYSCALL, 0x00005
        .equ RETRY_BIT, 16

        .equ PAGE, 4096
        .equ SYS_WRITE, 64

# xbegin, repeated while a retry may succeed: a best-effort design may abort for its own reasons.
# It changes t6.
        .macro attempt status
.Lattempt\@:
        xbegin \status
        srli t6, \status, RETRY_BIT
        bnez t6, .Lattempt\@
        .endm

# Asserts the doubleword at an address such as 8(s0). It changes t6.
        .macro assert_holds address, value
        ld t6, \address
        assert_eq t6, \value
        .endm

# Stores a constant as the doubleword at an address. It changes t6.
        .macro put address, value
        li t6, \value
        sd t6, \address
        .endm
