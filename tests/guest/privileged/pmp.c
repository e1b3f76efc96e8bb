/* Physical memory protection. Entry 15 allows everything, so the entries below it carve holes. */

#include "harness/harness.h"

#define BASE ((u64)frames[0])
#define load_word(mode, address) run(mode, PROBE("lw a0, (a0)"), address, 0)

static void configure(u64 pmpcfg0)
{
    csr_write(pmpcfg0, pmpcfg0);
    sfence();
}

/* Checks that loads fail from `start` up to `end`, right after ones beside them have worked. */
static void check_hole(u64 start, u64 end)
{
    const u64 pair = PROBE("lw t0, (a1); lw t0, (a0)");
    for (enum mode mode = USER; mode <= SUPERVISOR; mode++) {
        CHECK_FAULT(run(mode, pair, start, start - 4), LOAD_ACCESS, start);
        CHECK_FAULT(run(mode, pair, end - 4, end), LOAD_ACCESS, end - 4);
        CHECK_FAULT(run(mode, PROBE("sw t0, (a1); sb t0, (a0)"), end - 1, end), STORE_ACCESS,
                    end - 1);
    }
    CHECK_DONE(load_word(MACHINE, start));
}

TEST(each_access_needs_its_own_permission)
{
    const u64 choices[] = {0, PMP_R, PMP_R | PMP_W, PMP_X, PMP_R | PMP_X, PMP_RWX};
    csr_write(pmpaddr0, PMP_REGION(BASE, PAGE_SIZE));
    for (int i = 0; i < 6; i++) {
        configure(PMP_NAPOT | choices[i]);
        for (enum mode mode = USER; mode <= SUPERVISOR; mode++) {
            CHECK_CAUSE(load(mode, BASE + 8), choices[i] & PMP_R ? DONE : LOAD_ACCESS);
            CHECK_CAUSE(store(mode, BASE + 8, 1), choices[i] & PMP_W ? DONE : STORE_ACCESS);
            CHECK_CAUSE(fetch(mode, BASE), choices[i] & PMP_X ? DONE : FETCH_ACCESS);
            CHECK_CAUSE(amo(mode, BASE + 8), choices[i] & PMP_W ? DONE : STORE_ACCESS);
        }
        CHECK_DONE(amo(MACHINE, BASE + 8));
        CHECK_DONE(fetch(MACHINE, BASE));
    }
}

TEST(napot_covers_a_power_of_two)
{
    for (u64 size = 8; size <= PAGE_SIZE; size *= 2) {
        csr_write(pmpaddr0, PMP_REGION(BASE + size, size));
        configure(PMP_NAPOT);
        check_hole(BASE + size, BASE + 2 * size);
    }
}

TEST(na4_covers_one_word)
{
    csr_write(pmpaddr0, PMP_ADDRESS(BASE + 20));
    configure(PMP_NA4);
    check_hole(BASE + 20, BASE + 24);
}

TEST(tor_covers_from_the_previous_address_up_to_its_own)
{
    const u64 skew = 100;
    csr_write(pmpaddr0, PMP_ADDRESS(BASE + PAGE_SIZE - skew));
    csr_write(pmpaddr1, PMP_ADDRESS(BASE + 3 * PAGE_SIZE + skew));
    configure(PMP_CONFIG(1, PMP_TOR));
    check_hole(BASE + PAGE_SIZE - skew, BASE + 3 * PAGE_SIZE + skew);
}

TEST(tor_in_the_first_entry_starts_at_zero)
{
    csr_write(pmpaddr0, PMP_ADDRESS(RAM_BASE));
    CHECK_DONE(load(USER, &MTIME));
    configure(PMP_TOR);
    CHECK_FAULT(load(USER, &MTIME), LOAD_ACCESS, &MTIME);
}

TEST(a_backward_tor_covers_nothing)
{
    csr_write(pmpaddr0, PMP_ADDRESS(BASE + 8));
    csr_write(pmpaddr1, PMP_ADDRESS(BASE + 4));
    configure(PMP_CONFIG(1, PMP_TOR));
    CHECK_DONE(load(USER, BASE));
    CHECK_DONE(load(USER, BASE + 8));
    CHECK_DONE(load(USER, BASE + 2));
}

TEST(the_lowest_matching_entry_decides)
{
    csr_write(pmpaddr0, PMP_REGION(BASE, PAGE_SIZE));
    csr_write(pmpaddr1, PMP_REGION(BASE, PAGE_SIZE));
    configure(PMP_CONFIG(0, PMP_NAPOT | PMP_R) | PMP_CONFIG(1, PMP_NAPOT | PMP_RWX));
    CHECK_CAUSE(store(USER, BASE, 1), STORE_ACCESS);
    configure(PMP_CONFIG(0, PMP_NAPOT | PMP_R) | PMP_CONFIG(1, PMP_NAPOT));
    CHECK_DONE(load(USER, BASE));
}

TEST(an_access_that_an_entry_covers_in_part_fails)
{
    csr_write(pmpaddr0, PMP_ADDRESS(BASE + 12));
    configure(PMP_NA4 | PMP_RWX);
    CHECK_FAULT(load(USER, BASE + 8), LOAD_ACCESS, BASE + 8);
    CHECK_FAULT(load(MACHINE, BASE + 8), LOAD_ACCESS, BASE + 8);
    CHECK_DONE(load_word(USER, BASE + 8));
    CHECK_DONE(load_word(USER, BASE + 12));
}

TEST(only_machine_mode_may_go_where_no_entry_matches)
{
    csr_write(pmpaddr14, 0);
    csr_write(pmpaddr15, PMP_ADDRESS(BASE));
    csr_write(pmpcfg2, PMP_CONFIG(15, PMP_TOR | PMP_RWX));
    sfence();
    CHECK_DONE(load(MACHINE, BASE));
    CHECK_FAULT(load(SUPERVISOR, BASE), LOAD_ACCESS, BASE);
    CHECK_FAULT(run(MACHINE, PROBE("csrs mstatus, a1; ld a0, (a0)"), BASE, STATUS_MPRV),
                LOAD_ACCESS, BASE);
}

TEST(execution_stops_at_a_hole_in_the_middle_of_code_that_has_run)
{
    volatile uint32_t *code = (volatile uint32_t *)BASE;
    for (int i = 0; i < 6; i++)
        code[i] = INSTRUCTION_LI_A0(i);
    code[6] = INSTRUCTION_ECALL;
    fence_i();
    CHECK_GIVES(fetch(USER, BASE), 5);
    if (ON_QEMU) /* which checks a block's first instruction only */
        return;
    csr_write(pmpaddr0, PMP_ADDRESS(&code[3]));
    configure(PMP_NA4 | PMP_R);
    struct trap trap = fetch(USER, BASE);
    CHECK_FAULT(trap, FETCH_ACCESS, &code[3]);
    CHECK_EQ(trap.a0, 2);
    CHECK_GIVES(fetch(MACHINE, BASE), 5);
}

TEST(the_translated_address_is_checked_and_the_virtual_one_reported)
{
    map(0, 0, PTE_ALL);
    csr_write(pmpaddr0, PMP_REGION(BASE, PAGE_SIZE));
    configure(PMP_NAPOT);
    CHECK_FAULT(load(SUPERVISOR, PAGE(0)), LOAD_ACCESS, PAGE(0));
    CHECK_FAULT(load(USER, PAGE(0)), LOAD_PAGE, PAGE(0));
}

TEST(the_walk_is_checked_and_faults_as_the_original_access)
{
    map(0, 0, PTE_ALL);
    csr_write(pmpaddr0, PMP_REGION(leaves, PAGE_SIZE));
    configure(PMP_NAPOT);
    CHECK_FAULT(load(SUPERVISOR, PAGE(0)), LOAD_ACCESS, PAGE(0));
    CHECK_FAULT(store(SUPERVISOR, PAGE(0), 1), STORE_ACCESS, PAGE(0));
    CHECK_FAULT(fetch(SUPERVISOR, PAGE(0)), FETCH_ACCESS, PAGE(0));

    configure(PMP_NAPOT | PMP_R);
    CHECK_DONE(store(SUPERVISOR, PAGE(0), 1));
    if (ON_QEMU) /* which does not check the update of A and D */
        return;
    map(0, 0, PTE_ALL & ~PTE_A);
    CHECK_FAULT(load(SUPERVISOR, PAGE(0)), LOAD_ACCESS, PAGE(0));
    CHECK_EQ(leaves[0] & PTE_A, 0);
}

TEST(odd_configuration_registers_do_not_exist)
{
    CHECK_CAUSE(TRY(MACHINE, "csrr a0, pmpcfg1"), ILLEGAL);
    CHECK_CAUSE(TRY(SUPERVISOR, "csrr a0, pmpcfg0"), ILLEGAL);
}

/* Locks last until reset, so this test comes last. */
TEST(a_locked_entry_binds_machine_mode_and_cannot_change)
{
    const u64 start = BASE + PAGE_SIZE, end = start + PAGE_SIZE;
    const u64 locked = PMP_CONFIG(1, PMP_TOR | PMP_R | PMP_LOCK);
    CHECK_DONE(store(MACHINE, start + 8, 1));
    CHECK_DONE(fetch(MACHINE, start));
    csr_write(pmpaddr0, PMP_ADDRESS(start));
    csr_write(pmpaddr1, PMP_ADDRESS(end));
    configure(locked);
    CHECK_GIVES(load(MACHINE, start + 8), 1);
    CHECK_FAULT(store(MACHINE, start + 8, 2), STORE_ACCESS, start + 8);
    CHECK_FAULT(fetch(MACHINE, start), FETCH_ACCESS, start);
    CHECK_DONE(store(MACHINE, end, 1));

    csr_write(pmpaddr0, 0);
    csr_write(pmpaddr1, 0);
    configure(PMP_CONFIG(0, PMP_R) | PMP_CONFIG(2, PMP_X));
    CHECK_EQ(csr_read(pmpaddr0), PMP_ADDRESS(start));
    CHECK_EQ(csr_read(pmpaddr1), PMP_ADDRESS(end));
    CHECK_EQ(csr_read(pmpcfg0), PMP_CONFIG(0, PMP_R) | locked | PMP_CONFIG(2, PMP_X));
}
