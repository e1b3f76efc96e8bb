/* Prints what the machine lacks. */
#include <stdio.h>
#include <tm.h>

int main(void)
{
    printf("%s%s", tm_lacks(TM_DEEP_NESTING) ? "nesting " : "",
           tm_lacks(TM_SUSPENSION) ? "suspension" : "");
    return 0;
}
