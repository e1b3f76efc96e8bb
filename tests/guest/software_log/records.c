/* Each tm_log makes a record for each block, and the log is in no set. Where the hardware logs,
 * tm_log does nothing. */
//@ vary: log.mode = l1 software
//@ stat[l1]: tm.log_entries == 1
//@ stat[software]: tm.log_entries == 1 + 1 + 3
//@ stat: sets.written.max == 1
//@ same-with: check=false
//@ case: timed
//@ case: fast-forwarded
//@ set: fast_forward=true
#include <tm.h>

static volatile long words[8] __attribute__((aligned(64)));

int main(void)
{
    tm_roi_begin();
    TM_ATOMIC {
        for (int i = 0; i < 2; i++) {
            tm_log(&words[0], sizeof(long));
            words[0]++;
        }
        tm_log((volatile char *)&words[2] + 7, 10);
    }
    tm_roi_end();
    return words[0] != 2;
}
