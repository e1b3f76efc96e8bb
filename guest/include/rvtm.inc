# Threads, printing and assertions for `rvtm asm`. docs/assembler.md describes them.
#
# Every macro keeps all registers. Those that make a system call make it in an escape action, so
# they work inside a transaction too, and do not abort it.

.ifndef .Lrvtm_included
.equ .Lrvtm_included, 1

# The low byte of the status that `xbegin` gives after a rollback.
.equ TM_CAUSE_CONFLICT, 1
.equ TM_CAUSE_EXPLICIT, 2
.equ TM_CAUSE_CAPACITY, 3
.equ TM_CAUSE_INTERRUPT, 4
.equ TM_CAUSE_SYSCALL, 5
.equ TM_CAUSE_NESTING, 6
.equ TM_CAUSE_VALIDATION, 7
.equ TM_CAUSE_UNSUPPORTED, 8

# Starts a thread at `label`, with a stack of its own and `argument` in a0. It ends by `ret`.
.macro spawn label:req, argument=0
    rvtm_enter \argument
    lla a1, \label
    call rvtm_spawn
    rvtm_leave
.endm

# Waits until all spawned threads have ended.
.macro join
    rvtm_enter a0
    call rvtm_join
    rvtm_leave
.endm

# Writes a string in quotes to standard output.
.macro print text:vararg
    .pushsection .rvtm.rodata, "a"
.Lrvtm_text\@:
    .ascii \text
.Lrvtm_text_end\@:
    .popsection
    xescape
    rvtm_enter .Lrvtm_text_end\@ - .Lrvtm_text\@
    lla a1, .Lrvtm_text\@
    call rvtm_print
    rvtm_leave
    xunescape
.endm

# Writes a register or number in decimal, with its sign.
.macro print_int value:req
    xescape
    rvtm_enter \value
    call rvtm_print_int
    rvtm_leave
    xunescape
.endm

# Writes a register or number in hexadecimal, after 0x.
.macro print_hex value:req
    xescape
    rvtm_enter \value
    call rvtm_print_hex
    rvtm_leave
    xunescape
.endm

# Ends the program with a message and status 1, unless `left` is equal to `right`.
.macro assert_eq left:req, right:req
    rvtm_assert beq, \left, \right, assert_eq, !=
.endm

# The same, unless they differ.
.macro assert_ne left:req, right:req
    rvtm_assert bne, \left, \right, assert_ne, ==
.endm

# Ends the program, and all its threads.
.macro exit status=0
    xescape
    rvtm_load a0, \status, 0
    call rvtm_exit
.endm

# What follows serves the macros above.

# The classes of `.rvtm_classify`. A register's is its number.
.equ .Lrvtm_zero, 0
.equ .Lrvtm_sp, 2
.equ .Lrvtm_a1, 11
.equ .Lrvtm_small, 32

# Puts a register or number in `to`, when sp is `lowered` bytes below the program's.
.macro rvtm_load to, value, lowered
    .rvtm_classify .Lrvtm_class, \value
    .if .Lrvtm_class == .Lrvtm_sp
        addi \to, sp, \lowered
    .elseif .Lrvtm_class < .Lrvtm_small
        mv \to, \value
    .else
        li \to, \value
    .endif
.endm

# Saves ra, a0 and a1, and puts `value` in a0. The routines keep all other registers.
.macro rvtm_enter value
    addi sp, sp, -32
    sd ra, 0(sp)
    sd a0, 8(sp)
    sd a1, 16(sp)
    rvtm_load a0, \value, 32
.endm

.macro rvtm_leave
    ld ra, 0(sp)
    ld a0, 8(sp)
    ld a1, 16(sp)
    addi sp, sp, 32
.endm

# Where it can, an assertion that holds touches no memory, and so adds nothing to a transaction.
.macro rvtm_assert holds, left, right, name, relation
    .rvtm_classify .Lrvtm_left, \left
    .rvtm_classify .Lrvtm_right, \right
    .if .Lrvtm_left >= .Lrvtm_small
        .error "an assertion's first operand must be a register"
    .elseif .Lrvtm_right < .Lrvtm_small
        \holds \left, \right, .Lrvtm_holds\@
        rvtm_fail \left, \right, \name, \relation
.Lrvtm_holds\@:
    .elseif .Lrvtm_right == .Lrvtm_small && .Lrvtm_left != .Lrvtm_zero && .Lrvtm_left != .Lrvtm_sp
        xori \left, \left, \right
        \holds \left, zero, .Lrvtm_holds\@
        xori \left, \left, \right
        rvtm_fail \left, \right, \name, \relation
.Lrvtm_holds\@:
        xori \left, \left, \right
    .else
        rvtm_enter \left
        li a1, \right
        \holds a0, a1, .Lrvtm_holds\@
        rvtm_fail a0, a1, \name, \relation
.Lrvtm_holds\@:
        rvtm_leave
    .endif
.endm

.macro rvtm_fail left, right, name, relation
    .pushsection .rvtm.rodata, "a"
.Lrvtm_message\@:
    .rvtm_where
    .string ": \name failed: ", " \relation "
    .popsection
    xescape
    .rvtm_classify .Lrvtm_left, \left
    .if .Lrvtm_left == .Lrvtm_a1
        rvtm_load a2, \right, 0
        mv a0, a1
        mv a1, a2
    .else
        rvtm_load a1, \right, 0
        mv a0, \left
    .endif
    lla a2, .Lrvtm_message\@
    call rvtm_fail
.endm

.endif
