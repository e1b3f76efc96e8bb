/* Aborts with a log that holds one record for the address in argv[1], or, given two addresses, with
 * logbase and logptr at them. */

//@ status: SIGSEGV
//@ stderr-has: undo log is damaged
//@ same-with: check=false

//@ case: a_forged_record_kills_the_guest_and_not_the_kernel
//@ vary: args = 0 code 0x10101000 0x80000000 0x80001000 0xffffffc080000000

//@ case: forged_log_registers_kill_the_guest_and_not_the_kernel
//@ vary: args = "0x80000000 0x80000010" "0x20 0x10" "0x10000 0x10008"

#include "check.h"

static unsigned long forged[2];

int main(int argc, char **argv)
{
    unsigned long base = (unsigned long)forged, end = (unsigned long)(forged + 2);
    forged[1] = strcmp(argv[1], "code") == 0 ? (unsigned long)main & -8 : strtoul(argv[1], 0, 0);
    if (argc > 2) {
        base = forged[1];
        end = strtoul(argv[2], 0, 0);
    }
    if (xtm_begin() == 0) {
        CSR_WRITE(XTM_CSR_LOGBASE, base);
        CSR_WRITE(XTM_CSR_LOGPTR, end);
        CSR_WRITE(XTM_CSR_LOGBOUND, end);
        xtm_abort(0);
    }
    return 0;
}
