# The kernel restores with the program's rights, so a record for a kernel address ends the program.
#@ needs: undo-log
#@ set: log.granularity=8
#@ status: SIGSEGV
#@ stderr-has: the undo log is damaged
        .include "own_log.inc"

        .text
        .globl main
main:
        abort_with_log log, log_end
        exit 0

        .data
        .balign 8
log:    .dword 0, 0xffffffc080000000    # the start of RAM, as the kernel sees it
log_end:
