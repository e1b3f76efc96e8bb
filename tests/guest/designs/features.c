/* tm_lacks agrees with `rvtm list designs`. */
//@ designs: all
//@ stdout-has[!partial-abort]: nesting
//@ stdout-lacks[partial-abort]: nesting
//@ stdout-has[!suspension]: suspension
//@ stdout-lacks[suspension]: suspension
//@ stdout-has[!rollback]: rollback
//@ stdout-lacks[rollback]: rollback
//@ stdout-has[!unbounded]: unbounded
//@ stdout-lacks[unbounded]: unbounded
//@ stdout-has[!handlers]: handlers
//@ stdout-lacks[handlers]: handlers
//@ stdout-has[!strong-isolation]: isolation
//@ stdout-lacks[strong-isolation]: isolation
#include <stdio.h>
#include <tm.h>

int main(void)
{
    static const char *const names[] = {"nesting",   "suspension", "rollback",
                                        "unbounded", "handlers",   "isolation"};
    for (unsigned bit = 0; bit < sizeof names / sizeof *names; bit++)
        if (tm_lacks(1u << bit))
            puts(names[bit]);
}
