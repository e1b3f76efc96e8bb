/* Needs no library and no relocation. Exits with its own address, in units of 16 MiB. */
    .globl _start
_start:
    auipc a0, 0
    srli a0, a0, 24
    li a7, 93
    ecall

//@ cflags: -nostdlib

//@ case: a_static_pie_is_loaded_at_256_mib
//@ cflags: -Tdata=0 -Wl,-pie,--no-dynamic-linker,-e,_start
//@ status: 16

//@ case: boot_is_short_on_any_machine
//@ vary: set = "harts=1 memory.size=8M" "harts=128 memory.size=8M" "harts=128 memory.size=64G"
//@ stat: cycles < 110_000
