# A record for the program's own code ends it too.
#@ needs: undo-log
#@ set: log.granularity=8
#@ status: SIGSEGV
#@ stderr-has: the undo log is damaged
        .include "own_log.inc"

        .text
        .balign 8
        .globl main
main:
        abort_with_log log, log_end
        exit 0

        .data
        .balign 8
log:    .dword 0, main
log_end:
