# Thread-local data, for code from a compiler.

# Copies its image to the stack, which it lowers, and points tp there. It changes t0 to t3.
    .type rvtm_make_tls, @function
rvtm_make_tls:
    lla t0, __tdata_start
    lla t1, __tdata_end
    lla t2, __tbss_end
    mv tp, sp
    beq t0, t2, 3f
    sub t3, t2, t0
    sub sp, sp, t3
    srli sp, sp, 12             # whatever alignment it needs
    slli sp, sp, 12
    mv tp, sp
1:  li t3, 0
    bgeu t0, t1, 2f
    lbu t3, 0(t0)
2:  sb t3, 0(tp)
    addi t0, t0, 1
    addi tp, tp, 1
    bltu t0, t2, 1b
    mv tp, sp
3:  ret
    .size rvtm_make_tls, . - rvtm_make_tls

    .ifndef __tls_get_addr
# a0 points to a module's number and an offset, which the ABI lowers by 0x800.
    .type __tls_get_addr, @function
__tls_get_addr:
    ld a0, 8(a0)
    add a0, a0, tp
    addi a0, a0, 0x400
    addi a0, a0, 0x400
    ret
    .size __tls_get_addr, . - __tls_get_addr
    .endif
