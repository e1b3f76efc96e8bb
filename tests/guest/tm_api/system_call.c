/* Makes a system call in a tm_begin block. */

//@ case: system_call_in_tm_begin_is_made_once_by_an_unrestricted_retry
//@ stdout: inside
//@ stat: tm.unrestricted == 1
//@ stat: transactions.0.unrestricted == 1

#include <tm.h>
#include <unistd.h>

int main(void)
{
    tm_begin();
    long written = write(STDOUT_FILENO, "inside\n", 7);
    tm_commit();
    return written != 7;
}
