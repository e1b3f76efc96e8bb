# Runs the constructors and `main(a0, a1, a2)`, and ends the program with its result.

    .type rvtm_run_main, @function
rvtm_run_main:
    .cfi_startproc
    .cfi_undefined ra
    mv s0, a0
    mv s1, a1
    mv s2, a2
    call rvtm_make_tls
    lla s3, __init_array_start
    lla s4, __init_array_end
1:  beq s3, s4, 2f
    ld t1, 0(s3)
    addi s3, s3, 8
    jalr t1
    j 1b
2:  mv a0, s0
    mv a1, s1
    mv a2, s2
    call main
    call rvtm_exit
    .cfi_endproc
    .size rvtm_run_main, . - rvtm_run_main
