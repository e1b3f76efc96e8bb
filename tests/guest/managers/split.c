/* Under pts.split a large block takes its names in turn, and a small one keeps its own. */
//@ set: harts=1 tm.manager=pts pts.split=3
#include "../../conformance/conformance.h"

SHARED(long) data[16 * LINE_WORDS];

XTM_INLINE unsigned short name_of_block(long lines)
{
    tm_begin();
    unsigned short name = (unsigned short)xtm_read(XTM_CSR_TXID);
    for (long i = 0; i < lines; i++)
        data[i * LINE_WORDS]++;
    tm_commit();
    return name;
}

static __attribute__((noinline)) unsigned short large(void)
{
    return name_of_block(16);
}

static __attribute__((noinline)) unsigned short small(void)
{
    return name_of_block(2);
}

int main(void)
{
    unsigned short first = large(), second = large(), third = large();
    CHECK(first != second && second != third && third != first);
    CHECK(large() == first && large() == second);
    CHECK(small() == small());
}
