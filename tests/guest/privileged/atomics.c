/* Reservations and atomic operations, on one hart and between several. */

#include <rvtm/xtm.h>

#include "harness/harness.h"

#define INCREMENTS 2000

#define WORD frames[0][8]
#define HANDSHAKE frames[1][8]

static void reserve(volatile u64 *address)
{
    asm volatile("lr.d zero, (%0)" : : "r"(address) : "memory");
}

static bool store_conditional(volatile u64 *address, u64 value)
{
    u64 failed;
    asm volatile("sc.d %0, %2, (%1)" : "=r"(failed) : "r"(address), "r"(value) : "memory");
    return !failed;
}

TEST(sc_needs_a_reservation_on_its_own_address_and_uses_it_up)
{
    reserve(&WORD);
    CHECK(store_conditional(&WORD, 1));
    CHECK(!store_conditional(&WORD, 2));
    reserve(&WORD);
    CHECK(!store_conditional(&HANDSHAKE, 3));
    CHECK(!store_conditional(&WORD, 4));
    CHECK_EQ(WORD, 1);
    CHECK_EQ(HANDSHAKE, 0);
}

TEST(a_later_lr_replaces_the_reservation)
{
    reserve(&WORD);
    reserve(&HANDSHAKE);
    CHECK(!store_conditional(&WORD, 1));
}

static void (*interference)(void);

/* Hart 1 interferes between the lr and the sc of hart 0. */
static void interfere(u64 hart)
{
    if (hart == 0) {
        while (HANDSHAKE != 1)
            continue;
        reserve(&WORD);
        HANDSHAKE = 2;
        while (HANDSHAKE != 3)
            continue;
        asm volatile("fence");
        CHECK(!store_conditional(&WORD, 99));
    } else if (hart == 1) {
        /* A store first, so that the one that counts has no reason to take a slow path. */
        WORD = 0;
        asm volatile("fence");
        HANDSHAKE = 1;
        while (HANDSHAKE != 2)
            continue;
        interference();
        asm volatile("fence");
        HANDSHAKE = 3;
    }
}

static void check_breaks_reservation(void (*action)(void))
{
    interference = action;
    HANDSHAKE = 0;
    on_every_hart(interfere);
}

static void store_one_byte(void)
{
    ((volatile uint8_t *)&WORD)[7] = 1;
}

static void add_atomically(void)
{
    __atomic_fetch_add(&WORD, 1, __ATOMIC_RELAXED);
}

static void store_across_the_line_boundary(void)
{
    asm volatile("sd %0, -4(%1)" : : "r"(UINT64_MAX), "r"(&WORD) : "memory");
}

static void change_and_restore(void)
{
    WORD = 1;
    WORD = 0;
}

TEST(any_store_by_another_hart_breaks_a_reservation)
{
    check_breaks_reservation(store_one_byte);
    check_breaks_reservation(add_atomically);
    check_breaks_reservation(store_across_the_line_boundary);
    if (!ON_QEMU) /* which only compares values */
        check_breaks_reservation(change_and_restore);
}

#if !ON_QEMU

/* A transaction's store gets the line, finds no room in the log, and is aborted. The hart then
 * holds the line as modified although it has not written it, and reads it before it does. */
static void store_after_one_that_never_happened(void)
{
    asm volatile("lla t0, 1f; csrrw t1, mtvec, t0\n"
                 ".insn r CUSTOM_0, 0, 0x00, t0, x0, x0 # xbegin\n"
                 "sd zero, (%0)\n"
                 ".balign 4; 1: lla t0, 2f; csrw mtvec, t0\n"
                 ".insn r CUSTOM_0, 0, 0x40, x0, %1, x0 # xdoom\n"
                 "mret\n"
                 ".balign 4; 2: csrw mtvec, t1\n"
                 ".insn r CUSTOM_0, 0, 0x41, x0, x0, x0 # xundone\n"
                 ".balign 16; nop; ld t0, (%0); sd t0, (%0) # together, in one cached block\n"
                 :
                 : "r"(&WORD), "r"(XTM_CAUSE_EXPLICIT)
                 : "t0", "t1", "memory");
}

TEST(a_store_breaks_a_reservation_even_if_its_hart_already_owns_the_line)
{
    check_breaks_reservation(store_after_one_that_never_happened);
}

#endif

static void increment_by_lr_and_sc(u64 hart)
{
    (void)hart;
    for (int i = 0; i < INCREMENTS; i++) {
        asm volatile("1: lr.d t0, (%0); addi t0, t0, 1; sc.d t0, t0, (%0); bnez t0, 1b"
                     :
                     : "r"(&WORD)
                     : "t0", "memory");
    }
}

static void increment_by_either(u64 hart)
{
    if (hart % 2 == 0) {
        increment_by_lr_and_sc(hart);
        return;
    }
    for (int i = 0; i < INCREMENTS; i++)
        add_atomically();
}

TEST(contended_increments_all_finish_and_none_is_lost)
{
    on_every_hart(increment_by_lr_and_sc);
    CHECK_EQ(WORD, HARTS * INCREMENTS);
    on_every_hart(increment_by_either);
    CHECK_EQ(WORD, 2 * HARTS * INCREMENTS);
}

static void increment_among_readers(u64 hart)
{
    if (hart == 0)
        increment_by_lr_and_sc(hart);
    while (WORD != INCREMENTS) {
        if (hart % 2 == 0)
            reserve(&WORD);
    }
}

TEST(loads_and_reservations_of_other_harts_cannot_starve_a_constrained_loop)
{
    on_every_hart(increment_among_readers);
}
