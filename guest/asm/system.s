# Output and the end of the program, under Linux or the kernel stub.

    .equ .Lrvtm_sys_write, 64
    .equ .Lrvtm_sys_exit_group, 94

# Writes the a2 bytes at a1 to the file a0. It changes a0 to a3, and a7.
    .type rvtm_write, @function
rvtm_write:
    mv a3, a0
    li a7, .Lrvtm_sys_write
1:  mv a0, a3
    ecall
    blez a0, 2f
    add a1, a1, a0
    sub a2, a2, a0
    bnez a2, 1b
2:  ret
    .size rvtm_write, . - rvtm_write

    .type rvtm_exit, @function
rvtm_exit:
    li a7, .Lrvtm_sys_exit_group
    ecall
    .size rvtm_exit, . - rvtm_exit
