# Output and the end of the program on the bare machine: the UART and the test finisher.

    .equ .Lrvtm_uart, 0x10000000
    .equ .Lrvtm_uart_status, 5
    .equ .Lrvtm_uart_has_room, 0x20
    .equ .Lrvtm_finisher, 0x100000
    .equ .Lrvtm_pass, 0x5555
    .equ .Lrvtm_fail, 0x3333

# Writes the a2 bytes at a1. It changes a0 to a3.
    .type rvtm_write, @function
rvtm_write:
    li a3, .Lrvtm_uart
1:  beqz a2, 2f
    lbu a0, .Lrvtm_uart_status(a3)
    andi a0, a0, .Lrvtm_uart_has_room
    beqz a0, 1b
    lbu a0, 0(a1)
    sb a0, 0(a3)
    addi a1, a1, 1
    addi a2, a2, -1
    j 1b
2:  ret
    .size rvtm_write, . - rvtm_write

    .type rvtm_exit, @function
rvtm_exit:
    zext.b a0, a0
    li a1, .Lrvtm_pass
    beqz a0, 1f
    slli a0, a0, 16
    li a1, .Lrvtm_fail
    or a1, a1, a0
1:  li a0, .Lrvtm_finisher
    sw a1, 0(a0)
2:  j 2b
    .size rvtm_exit, . - rvtm_exit
