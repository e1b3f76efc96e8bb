# A first transaction: move 30 from savings to checking, unless that would overdraw the savings.
# The exit status is what is left in savings.

        .equ AMOUNT, 30

        .text
        .globl _start
_start:
        la s0, savings
        la s1, checking

        xbegin s2                       # s2 = 0, and the transaction is open
        bnez s2, done                   # an abort comes back to here, with its status in s2
        ld t0, 0(s1)
        addi t0, t0, AMOUNT
        sd t0, 0(s1)                    # checking += AMOUNT
        ld t0, 0(s0)
        addi t0, t0, -AMOUNT
        sd t0, 0(s0)                    # savings -= AMOUNT
        bltz t0, overdrawn
        xcommit                         # both stores take effect together

done:   ld a0, 0(s0)
        li a7, 93                       # exit
        ecall

overdrawn:
        li t1, 7
        xabort t1                       # neither takes effect; 7 says why

        .data
savings:
        .dword 100
checking:
        .dword 0
