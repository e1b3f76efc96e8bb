/* Sleeps for an hour; or, given an argument, waits for ever. */
#include <unistd.h>

int main(int argc, char **argv)
{
    (void)argv;
    return argc > 1 ? pause() : (int)sleep(3600);
}
