# `spawn` and `join`. Both keep all registers but ra, a0 and a1.

    .equ .Lrvtm_stack_size, 1 << 20
    .equ .Lrvtm_sys_exit, 93
    .equ .Lrvtm_sys_futex, 98
    .equ .Lrvtm_sys_clone, 220
    .equ .Lrvtm_sys_mmap, 222
    .equ .Lrvtm_futex_wait, 128
    .equ .Lrvtm_futex_wake, 129
    .equ .Lrvtm_read_write, 0x3
    .equ .Lrvtm_private_anonymous, 0x22
    # Share memory, folder, files, signal handlers, process and semaphores.
    .equ .Lrvtm_clone_thread, 0x50f00

    .macro each_scratch_register operation
        .set .Lrvtm_slot, 0
        .irp register, a2, a3, a4, a5, a7, t0, t1, t2
            \operation \register, .Lrvtm_slot(sp)
            .set .Lrvtm_slot, .Lrvtm_slot + 8
        .endr
    .endm

# Starts a thread at a1, with a0 as its argument.
    .type rvtm_spawn, @function
rvtm_spawn:
    addi sp, sp, -64
    each_scratch_register sd
    mv t0, a0
    mv t1, a1

    # Each free stack has the top of the next in its last word.
    lla t2, rvtm_free_stacks
1:  lr.d.aq a1, (t2)
    beqz a1, 2f
    ld a2, -8(a1)
    sc.d a2, a2, (t2)
    bnez a2, 1b
    j 3f

2:  li a0, 0
    li a1, .Lrvtm_stack_size + (__tbss_end - __tdata_start + 4095) / 4096 * 4096
    li a2, .Lrvtm_read_write
    li a3, .Lrvtm_private_anonymous
    li a4, -1
    li a5, 0
    li a7, .Lrvtm_sys_mmap
    ecall
    bltz a0, 4f
    add a1, a1, a0

3:  lla t2, rvtm_running_threads
    li a2, 1
    amoadd.w zero, a2, (t2)
    li a0, .Lrvtm_clone_thread
    li a7, .Lrvtm_sys_clone
    ecall
    beqz a0, rvtm_thread
    bltz a0, 4f
    each_scratch_register ld
    addi sp, sp, 64
    ret

4:  li a0, 2
    lla a1, .Lrvtm_no_thread
    li a2, .Lrvtm_no_thread_end - .Lrvtm_no_thread
    call rvtm_write
    li a0, 1
    call rvtm_exit
    .size rvtm_spawn, . - rvtm_spawn

# A new thread has a copy of the registers, so t0 and t1 carry its argument and its code.
    .type rvtm_thread, @function
rvtm_thread:
    .cfi_startproc
    .cfi_undefined ra
    mv a0, t0
    mv a2, t1
    call rvtm_make_tls
    addi sp, sp, -16
    sd a1, 0(sp)
    jalr a2

    ld a1, 0(sp)
    lla t2, rvtm_free_stacks
1:  ld a2, 0(t2)
    sd a2, -8(a1)
    lr.d a3, (t2)
    bne a3, a2, 1b
    sc.d.rl a3, a1, (t2)
    bnez a3, 1b

    lla a0, rvtm_running_threads
    li a1, -1
    amoadd.w.aqrl a1, a1, (a0)
    addi a1, a1, -1
    bnez a1, 2f
    li a1, .Lrvtm_futex_wake
    li a2, 0x7fffffff           # all who wait
    li a7, .Lrvtm_sys_futex
    ecall
2:  li a0, 0
    li a7, .Lrvtm_sys_exit
    ecall
    .cfi_endproc
    .size rvtm_thread, . - rvtm_thread

    .type rvtm_join, @function
rvtm_join:
    addi sp, sp, -64
    each_scratch_register sd
1:  lla a0, rvtm_running_threads
    lw a2, 0(a0)
    beqz a2, 2f
    li a1, .Lrvtm_futex_wait
    li a3, 0
    li a7, .Lrvtm_sys_futex
    ecall
    j 1b
2:  fence r, rw
    each_scratch_register ld
    addi sp, sp, 64
    ret
    .size rvtm_join, . - rvtm_join

    .section .rvtm.rodata, "a"
.Lrvtm_no_thread:
    .ascii "spawn failed: there are too many threads\n"
.Lrvtm_no_thread_end:

# On a page of their own, so that they conflict with no transaction, even in XTM.
    .section .rvtm.bss, "aw", @nobits
    .balign 4096
rvtm_free_stacks:
    .zero 8
rvtm_running_threads:
    .zero 4
