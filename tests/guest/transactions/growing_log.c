/* One transaction touches fresh pages, takes its log over fresh pages and past its bound, and is
 * rolled back; the next does the same and commits. With an argument, the first log is tiny and the
 * program's own. */
#include "check.h"

#define WORDS 40000

static volatile long fresh[2][WORDS];
static unsigned long own_log[32];

int main(int argc, char **argv)
{
    (void)argv;
    if (argc > 1) {
        CSR_WRITE(XTM_CSR_LOGBASE, own_log);
        CSR_WRITE(XTM_CSR_LOGPTR, own_log);
        CSR_WRITE(XTM_CSR_LOGBOUND, own_log + 32);
    }
    unsigned long first_size = CSR_READ(XTM_CSR_LOGBOUND) - CSR_READ(XTM_CSR_LOGBASE);
    for (int commits = 0; commits < 2; commits++) {
        unsigned status = tm_try();
        if (status == 0) {
            for (long i = 0; i < WORDS; i++)
                fresh[commits][i] = i + 1;
            if (!commits)
                tm_abort(0);
            tm_commit();
        }
        CHECK(status == (commits ? 0 : TM_CAUSE_EXPLICIT));
        for (long i = 0; i < WORDS; i++)
            CHECK(fresh[commits][i] == (commits ? i + 1 : 0));
    }
    CHECK(CSR_READ(XTM_CSR_LOGBOUND) - CSR_READ(XTM_CSR_LOGBASE) > first_size);
}
