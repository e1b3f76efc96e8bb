/* Goes down from machine mode to user mode, and up again by two traps. Tests name its labels. */
#define MSTATUS_MPP_SUPERVISOR (1 << 11)
#define CAUSE_USER_ECALL 8
#define PMP_ALLOW_ALL 0x1f
#define FINISHER 0x100000
#define FINISHER_EXIT_3 0x33333

    .option norvc
    .globl _start
_start:
    li t0, -1
    csrw pmpaddr0, t0
    csrwi pmpcfg0, PMP_ALLOW_ALL
    li t0, 1 << CAUSE_USER_ECALL
    csrw medeleg, t0
    lla t0, machine_trap
    csrw mtvec, t0
    lla t0, supervisor_trap
    csrw stvec, t0
    lla t0, supervisor
    csrw mepc, t0
    lla t0, user
    csrw sepc, t0
    li t0, MSTATUS_MPP_SUPERVISOR
    csrw mstatus, t0
leave_machine:
    mret

user:
    ecall

supervisor:
    sret

machine_trap:
    li t0, FINISHER
    li t1, FINISHER_EXIT_3
    sw t1, (t0)
    j .

supervisor_trap:
    unimp
