# `print`, `print_int`, `print_hex`, and the message of an assertion. The first three keep all
# registers but ra, a0 and a1.

    .equ .Lrvtm_output, 1
    .equ .Lrvtm_error, 2

    .macro routine name, work
        .type \name, @function
\name:
        addi sp, sp, -48
        sd ra, 0(sp)
        sd a2, 8(sp)
        sd a3, 16(sp)
        sd a4, 24(sp)
        sd a7, 32(sp)
        \work
        ld ra, 0(sp)
        ld a2, 8(sp)
        ld a3, 16(sp)
        ld a4, 24(sp)
        ld a7, 32(sp)
        addi sp, sp, 48
        ret
        .size \name, . - \name
    .endm

    # The a0 bytes at a1.
    routine rvtm_print, "mv a2, a0; li a0, .Lrvtm_output; call rvtm_write"
    routine rvtm_print_int, "li a1, 10; li a4, .Lrvtm_output; call rvtm_write_number"
    routine rvtm_print_hex, "li a1, 16; li a4, .Lrvtm_output; call rvtm_write_number"

# Writes a0 in base a1 to the file a4: in 10 with its sign, and in 16 after 0x.
    .type rvtm_write_number, @function
rvtm_write_number:
    addi sp, sp, -48
    sd ra, 40(sp)
    sd a0, 32(sp)
    addi a2, sp, 32
    li a7, 10
    bne a1, a7, 1f
    bgez a0, 1f
    neg a0, a0
1:  remu a3, a0, a1
    divu a0, a0, a1
    bltu a3, a7, 2f
    addi a3, a3, 'a' - '0' - 10
2:  addi a3, a3, '0'
    addi a2, a2, -1
    sb a3, 0(a2)
    bnez a0, 1b

    beq a1, a7, 3f
    li a3, '0' | 'x' << 8
    addi a2, a2, -2
    sh a3, 0(a2)
    j 4f
3:  ld a0, 32(sp)
    bgez a0, 4f
    li a3, '-'
    addi a2, a2, -1
    sb a3, 0(a2)

4:  mv a0, a4
    mv a1, a2
    addi a2, sp, 32
    sub a2, a2, a1
    call rvtm_write
    ld ra, 40(sp)
    addi sp, sp, 48
    ret
    .size rvtm_write_number, . - rvtm_write_number

# Writes the string at a2, a0, the string that follows, and a1. Then it ends the program.
    .type rvtm_fail, @function
rvtm_fail:
    # Of two threads that fail at once, only one speaks.
    lla t0, rvtm_has_failed
    amoswap.d t0, t0, (t0)
1:  bnez t0, 1b
    addi sp, sp, -16
    sd ra, 0(sp)
    mv s0, a0
    mv s1, a1
    mv s2, a2
    .irp value, s0, s1
        mv a1, s2
2:      lbu a2, 0(s2)
        addi s2, s2, 1
        bnez a2, 2b
        sub a2, s2, a1
        addi a2, a2, -1
        li a0, .Lrvtm_error
        call rvtm_write
        mv a0, \value
        li a1, 10
        li a4, .Lrvtm_error
        call rvtm_write_number
    .endr
    li a0, .Lrvtm_error
    lla a1, .Lrvtm_newline
    li a2, 1
    call rvtm_write
    li a0, 1
    call rvtm_exit
    .size rvtm_fail, . - rvtm_fail

    .section .rvtm.rodata, "a"
.Lrvtm_newline:
    .ascii "\n"

    .section .rvtm.bss, "aw", @nobits
    .balign 4096
rvtm_has_failed:
    .zero 8
