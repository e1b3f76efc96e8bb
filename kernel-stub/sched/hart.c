/* Harts: sets of them, and the interrupts between them. */
#include "memory/memory.h"
#include "sched/sched.h"

#define HALF 64

struct hart harts[MAX_HARTS];

/* The number of the lowest set bit, by halving: RV64GC has no instruction for it. */
static word lowest_bit(word bits)
{
    word number = 0;
    for (word width = HALF / 2; !(bits & 1); width /= 2) {
        if (bits << (HALF - width) == 0) {
            bits >>= width;
            number += width;
        }
    }
    return number;
}

/* The first member with an id of `from` or more, or null. */
struct hart *hart_in(hart_set set, word from)
{
    hart_set rest = from < MAX_HARTS ? set >> from : 0;
    if (rest == 0)
        return NULL;
    return &harts[from + ((word)rest ? lowest_bit(rest) : HALF + lowest_bit(rest >> HALF))];
}

/* The same, but going round to hart 0 after the last. */
struct hart *hart_in_circle(hart_set set, word from)
{
    struct hart *hart = hart_in(set, from);
    return hart ? hart : hart_in(set, 0);
}

void set_write(struct shared_hart_set *set, hart_set members)
{
    set->halves[0] = members;
    set->halves[1] = members >> HALF;
}

void set_add(struct shared_hart_set *set, const struct hart *hart)
{
    word id = hart - harts;
    set->halves[id / HALF] |= 1UL << id % HALF;
}

/* Returns whether it was a member. */
bool set_take(struct shared_hart_set *set, const struct hart *hart)
{
    word id = hart - harts, bit = 1UL << id % HALF;
    return atomic_fetch_and(&set->halves[id / HALF], ~bit) & bit;
}

/* Makes a hart look at what has changed: shootdowns, its ready queue, its thread's signals. */
void hart_interrupt(const struct hart *hart)
{
    volatile uint32_t *pulses = direct(SSWI_BASE);
    asm volatile("fence" : : : "memory");
    pulses[hart - harts] = 1;
}

/* The caller goes on to look at the rest. */
void hart_take_interrupt(void)
{
    csr_clear(sip, INTERRUPT_SOFTWARE);
    shootdown_answer();
}
