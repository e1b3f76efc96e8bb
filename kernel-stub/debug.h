/* What the kernel's image tells rvtm's debugger, so that it can find threads and their memory.
 *
 * It is in two sections that are never loaded, and so costs the guest nothing. */
#pragma once

#ifdef __ASSEMBLER__

/* Where trap.S and the quick handlers have put a register of the program's. */
#define IN_ITSELF 0
#define IN_THREAD 1
#define IN_SSCRATCH 2
#define IN_SEPC 3
#define IN_A0 4

/* Sets of registers, by their places in thread->regs. */
#define THE_PC 1
#define THE_RA (1 << 1)
#define THE_TP (1 << 4)
#define A0_TO_A5 (0x3f << 10)
#define ALL_REGISTERS 0xffffffff

/* From this address on, `registers` are in `place`. The debugger asks only while tp or sscratch
 * points to the thread. Code that is jumped to from afar begins by saying where they all are. */
.macro now place, registers
.Lnow\@:
    .pushsection .whereabouts, "a"
    .quad .Lnow\@, \place, \registers
    .popsection
.endm

/* As trap_entry leaves them. */
.macro now_entered
    now IN_ITSELF, ALL_REGISTERS
    now IN_THREAD, THE_PC|THE_TP|A0_TO_A5
.endm

#else

struct fact {
    char name[32];
    unsigned long value;
};

/* A file's facts. debug.c has all but those about other files' private variables. */
#define FACTS(...)                                                                                 \
    static const struct fact facts_[] __attribute__((section(".facts"), used)) = {__VA_ARGS__}
#define FACT(name, value) {#name, (unsigned long)(value)}

#endif
