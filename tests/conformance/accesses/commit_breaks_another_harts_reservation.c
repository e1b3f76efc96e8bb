/* A transaction commits to the word between an LR and its SC, which must then fail. */
//@ case: shallow
//@ stdout[logtm logtm-se]: the SC failed
//@ case: deep
//@ args: deep
//@ set: mode=fast
//@ stat[logtm]: tm.virtualized >= 1
//@ stdout[logtm logtm-se]: the SC failed
#include "../conformance.h"

SHARED(long) word;

static void add_by_reservation(void)
{
    long seen, has_failed, end = time_of(3);
    __asm__ __volatile__("lr.d %0, (%1)" : "=r"(seen) : "r"(&word) : "memory");
    spin(end - now());
    __asm__ __volatile__("sc.d %0, %1, (%2)" : "=r"(has_failed) : "r"(seen + 1), "r"(&word) : "memory");
    if (has_failed) {
        SAY("the SC failed");
        ATOMIC word++;
    }
}

static void add_in_transaction(void)
{
    at(1);
    ATOMIC word += 10;
}

int main(void)
{
    TOGETHER(add_by_reservation, add_in_transaction);
    CHECK(word == 11);
}
