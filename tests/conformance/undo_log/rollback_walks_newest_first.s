# The log is the program's memory, so a program can write one. Of two records for the same word, the
# older is restored last.
#@ needs: undo-log
#@ set: log.granularity=8
        .include "own_log.inc"

        .text
        .globl main
main:
        abort_with_log log, log_end
        la s0, word
        assert_holds 0(s0), 1
        exit 0

        .data
        .balign 8
word:   .dword 70
log:    .dword 1, word
        .dword 2, word
log_end:
