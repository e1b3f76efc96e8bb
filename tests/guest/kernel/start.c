/* Prints what a program is started with. */
//@ helper
#include "check.h"

#include <sys/auxv.h>
#include <sys/random.h>

int main(int argc, char **argv)
{
    for (int i = 0; i < argc; i++)
        printf("[%s]", argv[i]);
    for (char **variable = environ; *variable; variable++)
        printf("{%s}", *variable);

    unsigned long random;
    CHECK(getrandom(&random, sizeof random, 0) == sizeof random);
    CHECK(getauxval(AT_PAGESZ) == PAGE && (long)(argv - 1) % 16 == 0);
    printf("\n%lx %lx %ld\n", random, *(unsigned long *)getauxval(AT_RANDOM), time(NULL));
}
