/* Stores of every type and size, and block copies, commit and are undone. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ case: hardware
//@ args: hardware
//@ stat[rollback]: tm.aborts_by_cause.explicit >= 1
//@ case: irrevocable
//@ args: irrevocable
//@ stat[rollback]: tm.unrestricted + tm.locked == 1
//@ case: small blocks
//@ args: hardware
//@ set: log.granularity=4
#include "check.h"

typedef struct {
    char u1;
    short u2;
    int u4;
    long u8;
    float f;
    double d;
    long double e;
    float _Complex cf;
    double _Complex cd;
    long double _Complex ce;
    unsigned bits : 5;
    struct __attribute__((packed)) {
        char before;
        long straddler;
    } packed;
    struct {
        long words[20];
    } record, copy;
    char text[150];
} everything;

static everything shared, expected;

#define CHANGE(it)                                                                                 \
    do {                                                                                           \
        (it).u1 += 1, (it).u2 += 2, (it).u4 += 3, (it).u8 += 4, (it).bits += 5;                    \
        (it).f += 1.5f, (it).d += 2.5, (it).e += 3.5l;                                             \
        (it).cf += 1 + 2i, (it).cd += 3 + 4i, (it).ce += 5 + 6i;                                   \
        (it).packed.straddler += 0x0102030405060708;                                               \
        (it).record.words[19 * yes] += 6;                                                          \
        (it).copy = (it).record;                                                                   \
        memset((it).text + 3, 'a' + (it).u1, 70 * yes);                                            \
        memcpy((it).text + 61, "0123456789", 10 * yes);                                            \
        memmove((it).text + 64, (it).text + 5, 81 * yes);                                          \
    } while (0)

static APART void change_shared(int cancels)
{
    __transaction_atomic {
        CHANGE(shared);
        CANCEL_IF(cancels);
    }
}

/* GCC logs a local with _ITM_L, and then stores to it itself. */
static APART void change_local(int cancels)
{
    everything locals[2] = {expected, expected};
    __transaction_atomic {
        everything *const it = &locals[yes];
        it->u1++, it->u2++, it->u4++, it->u8++, it->f++, it->d++, it->e++;
        it->copy.words[yes] = 77;
        it->record = it->copy;
        CANCEL_IF(cancels);
    }
    long gain = !cancels;
    CHECK(locals[1].u1 == expected.u1 + gain && locals[1].u2 == expected.u2 + gain);
    CHECK(locals[1].u4 == expected.u4 + gain && locals[1].u8 == expected.u8 + gain);
    CHECK(locals[1].f == expected.f + gain && locals[1].d == expected.d + gain);
    CHECK(locals[1].e == expected.e + gain && locals[1].record.words[1] == 77 * gain);
}

static void tests(void)
{
    for (int round = 0; round < 4; round++) {
        int cancels = round % 2;
        change_shared(cancels);
        change_local(cancels);
        if (!cancels)
            CHANGE(expected);
        CHECK(memcmp(&shared, &expected, sizeof shared) == 0);
    }
}

int main(int, char **arguments)
{
    run(arguments[1], tests);
}
