# The four functions that a C compiler calls even in freestanding code.

    .ifndef memmove
    .type memmove, @function
memmove:
    bleu a0, a1, .Lrvtm_copy_upwards
1:  beqz a2, 2f
    addi a2, a2, -1
    add a3, a1, a2
    lbu a4, 0(a3)
    add a3, a0, a2
    sb a4, 0(a3)
    j 1b
2:  ret
    .size memmove, . - memmove
    .endif

    .ifndef memcpy
    .type memcpy, @function
    .size memcpy, 2f - memcpy
memcpy:
    .endif
.Lrvtm_copy_upwards:
    mv a3, a0
    add a2, a2, a0
    j 3f
1:  lbu a4, 0(a1)
    sb a4, 0(a3)
    addi a1, a1, 1
    addi a3, a3, 1
3:  bne a3, a2, 1b
    ret
2:

    .ifndef memset
    .type memset, @function
memset:
    mv a3, a0
    add a2, a2, a0
1:  beq a3, a2, 2f
    sb a1, 0(a3)
    addi a3, a3, 1
    j 1b
2:  ret
    .size memset, . - memset
    .endif

    .ifndef memcmp
    .type memcmp, @function
memcmp:
    mv a3, a0
    add a2, a2, a0
    li a0, 0
1:  beq a3, a2, 2f
    lbu a0, 0(a3)
    lbu a4, 0(a1)
    addi a3, a3, 1
    addi a1, a1, 1
    sub a0, a0, a4
    beqz a0, 1b
2:  ret
    .size memcmp, . - memcmp
    .endif
