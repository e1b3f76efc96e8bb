/* Prints what the machine lacks. */

//@ case: tm_lacks_follows_the_machine
//@ designs: logtm
//@ vary: set = tm.too_deep=xtm tm.too_deep=flatten tm.tracking=signatures
//@ stdout[tm.too_deep=xtm]: suspension
//@ stdout[tm.too_deep=flatten]: nesting suspension
//@ stdout-empty[tm.tracking=signatures]

#include <stdio.h>
#include <tm.h>

int main(void)
{
    printf("%s%s", tm_lacks(TM_DEEP_NESTING) ? "nesting " : "",
           tm_lacks(TM_SUSPENSION) ? "suspension" : "");
    return 0;
}
