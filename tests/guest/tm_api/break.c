/* Prints how many turns of a loop ran when each breaks out of TM_ATOMIC, and the depth after. */
//@ helper
#include <stdio.h>
#include <tm.h>

int main(void)
{
    int turns = 0;
    for (int i = 0; i < 3; i++) {
        TM_ATOMIC {
            turns++;
            break;
        }
    }
    printf("%d %d\n", turns, tm_depth());
    return 0;
}
