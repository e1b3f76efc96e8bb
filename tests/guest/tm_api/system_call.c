/* Makes a system call in a tm_begin block. */
#include <tm.h>
#include <unistd.h>

int main(void)
{
    tm_begin();
    long written = write(STDOUT_FILENO, "inside\n", 7);
    tm_commit();
    return written != 7;
}
