# The low two bits of a record's last word are its kind, and there is no kind 3.
#@ needs: undo-log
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
log:    .dword 0, log + 3
log_end:
