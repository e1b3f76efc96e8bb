/* One transaction touches fresh pages, takes its log over fresh pages and past its bound, and is
 * rolled back; the next does the same and commits. With an argument, the first log is tiny and the
 * program's own. */

//@ case: page_faults_and_a_full_log_abort_nothing
//@ vary: log.mode = l1 l2 buffer
//@ vary: args = "" own
//@ stat: tm.commits == 1
//@ stat: tm.aborts == tm.aborts_by_cause.explicit
//@ stat: tm.log_entries == 80_000
//@ stat[buffer]: tm.log_spills == 2 * (40_000 / 64 - 1)
//@ stat[l1 l2]: tm.log_spills == 0
//@ same-with: check=false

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
