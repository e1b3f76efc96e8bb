/* Three blocks each print two lines, with time in between for the others to cut in. */
//@ stdout: in
//@ stdout: out
//@ stdout: in
//@ stdout: out
//@ stdout: in
//@ stdout: out
//@ stat[logtm logtm-se]: tm.unrestricted == 3
#include "../conformance.h"

static void print_pair(void)
{
    TM_ATOMIC {
        SAY("in");
        spin(STEP);
        SAY("out");
    }
}

int main(void)
{
    TOGETHER(print_pair, print_pair, print_pair);
}
