/* Uses tm.h, the runtime and libm, and prints what could show where it was built. */
#include <math.h>
#include <stdio.h>
#include <tm.h>

volatile double number = 27;

int main(void)
{
    TM_ATOMIC {
        number = cbrt(number);
    }
    printf("%s %g\n", __FILE__, number);
    return 0;
}
