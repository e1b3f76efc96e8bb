/* One commit too many ends the program with SIGILL, whatever mode the block ran in. */
//@ status: SIGILL
//@ stdout: committed
//@ stat: tm.commits == 1
//@ case: shallow
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
#include "../conformance.h"

int main(void)
{
    ATOMIC {}
    SAY("committed");
    tm_commit();
}
