/* Aborts with a log that holds one record for the address in argv[1], or, given two addresses, with
 * logbase and logptr at them. */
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
