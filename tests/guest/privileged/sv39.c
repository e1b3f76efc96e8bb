/* Sv39: the walk, permissions, superpages, the A and D bits, and sfence.vma. */

#include "harness/harness.h"

#define DATA (PAGE(0) + 8)
#define UNTOUCHED (PTE_ALL & ~(PTE_A | PTE_D))
#define accessed_and_dirty(entry) ((entry) & (PTE_A | PTE_D))

/* Physical memory beyond the program, aligned for a megapage. */
#define SPARE_MEGAPAGE (RAM_BASE + BIT(21))

TEST(each_access_needs_its_own_permission)
{
    for (u64 rwx = PTE_R; rwx <= (PTE_R | PTE_W | PTE_X); rwx += PTE_R) {
        bool is_reserved = (rwx & PTE_W) && !(rwx & PTE_R);
        u64 granted = is_reserved ? 0 : rwx;
        for (enum mode mode = USER; mode <= SUPERVISOR; mode++) {
            map(0, 0, PTE_V | PTE_A | PTE_D | rwx | (mode == USER ? PTE_U : 0));
            CHECK_CAUSE(load(mode, DATA), granted & PTE_R ? DONE : LOAD_PAGE);
            CHECK_CAUSE(store(mode, DATA, 1), granted & PTE_W ? DONE : STORE_PAGE);
            CHECK_CAUSE(fetch(mode, PAGE(0)), granted & PTE_X ? DONE : FETCH_PAGE);
        }
    }
}

TEST(atomics_need_write_permission_but_lr_does_not)
{
    map(0, 0, PTE_ALL & ~PTE_W);
    CHECK_FAULT(amo(SUPERVISOR, DATA), STORE_PAGE, DATA);
    CHECK_DONE(run(SUPERVISOR, PROBE("lr.d t0, (a0)"), DATA, 0));
    CHECK_FAULT(run(SUPERVISOR, PROBE("lr.d t0, (a0); sc.d t0, a1, (a0)"), DATA, 1), STORE_PAGE,
                DATA);
    CHECK_EQ(frames[0][1], 0);
    map(0, 0, 0);
    CHECK_FAULT(amo(SUPERVISOR, DATA), STORE_PAGE, DATA);
}

TEST(an_invalid_entry_faults_at_every_level)
{
    volatile u64 *path[] = {&leaves[0], &middle[0], &root[1]};
    for (int level = 0; level < 3; level++) {
        map(0, 0, PTE_ALL);
        set_pte(path[level], *path[level] & ~PTE_V);
        CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_PAGE, DATA);
        CHECK_FAULT(store(SUPERVISOR, DATA, 1), STORE_PAGE, DATA);
        CHECK_FAULT(fetch(SUPERVISOR, DATA), FETCH_PAGE, DATA);
        *path[level] |= PTE_V;
    }
}

TEST(the_last_level_cannot_point_to_another_table)
{
    map(0, 0, PTE_V);
    CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_PAGE, DATA);
}

TEST(reserved_bits_fault_and_software_bits_do_not)
{
    for (int bit = 54; bit < 64; bit++) {
        map(0, 0, PTE_ALL | BIT(bit));
        CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_PAGE, DATA);
    }
    map(0, 0, PTE_ALL | PTE_G | BIT(8) | BIT(9));
    CHECK_DONE(load(SUPERVISOR, DATA));

    const u64 only_for_leaves[] = {PTE_U, PTE_A, PTE_D};
    for (int i = 0; i < 3; i++) {
        set_pte(&middle[0], PTE(leaves, PTE_V | only_for_leaves[i]));
        CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_PAGE, DATA);
    }
}

TEST(addresses_must_be_sign_extended_from_bit_38)
{
    map(0, 0, PTE_ALL);
    frames[0][1] = 7;
    CHECK_GIVES(load(SUPERVISOR, DATA), 7);
    for (int bit = 39; bit < 64; bit += 8) {
        CHECK_FAULT(load(SUPERVISOR, DATA | BIT(bit)), LOAD_PAGE, DATA | BIT(bit));
        CHECK_CAUSE(fetch(SUPERVISOR, PAGE(0) | BIT(bit)), FETCH_PAGE);
    }
    set_pte(&root[256], PTE(middle, PTE_V));
    CHECK_GIVES(load(SUPERVISOR, -BIT(38) + 8), 7);
    CHECK_FAULT(load(SUPERVISOR, BIT(38) + 8), LOAD_PAGE, BIT(38) + 8);
}

TEST(superpages_pass_the_low_address_bits_through)
{
    const u64 offset = BIT(21) - PAGE_SIZE - 8;
    set_pte(&middle[1], PTE(SPARE_MEGAPAGE, PTE_ALL));
    set_pte(&root[0], PTE(RAM_BASE, PTE_ALL));
    CHECK_DONE(store(SUPERVISOR, MEGAPAGE + offset, 42));
    CHECK_GIVES(load(MACHINE, SPARE_MEGAPAGE + offset), 42);
    CHECK_GIVES(load(SUPERVISOR, SPARE_MEGAPAGE - RAM_BASE + offset), 42);
}

TEST(misaligned_superpages_fault)
{
    set_pte(&middle[1], PTE(SPARE_MEGAPAGE + PAGE_SIZE, PTE_ALL));
    CHECK_FAULT(load(SUPERVISOR, MEGAPAGE), LOAD_PAGE, MEGAPAGE);
    set_pte(&root[0], PTE(SPARE_MEGAPAGE, PTE_ALL));
    CHECK_FAULT(store(SUPERVISOR, 8, 1), STORE_PAGE, 8);
}

TEST(reads_set_accessed_and_only_writes_set_dirty)
{
    map(0, 0, UNTOUCHED);
    CHECK_DONE(load(SUPERVISOR, DATA));
    CHECK_EQ(leaves[0], PTE(frames[0], UNTOUCHED | PTE_A));
    CHECK_DONE(store(SUPERVISOR, DATA, 1));
    CHECK_EQ(leaves[0], PTE(frames[0], PTE_ALL));

    map(0, 0, UNTOUCHED);
    CHECK_DONE(fetch(SUPERVISOR, PAGE(0)));
    CHECK_EQ(accessed_and_dirty(leaves[0]), PTE_A);
    CHECK_DONE(amo(SUPERVISOR, DATA));
    CHECK_EQ(accessed_and_dirty(leaves[0]), PTE_A | PTE_D);

    map(0, 0, UNTOUCHED);
    CHECK_DONE(run(SUPERVISOR, PROBE("ld t0, (a0); ld t0, (a0); sd t0, (a0)"), DATA, 0));
    CHECK_EQ(accessed_and_dirty(leaves[0]), PTE_A | PTE_D);

    set_pte(&middle[1], PTE(SPARE_MEGAPAGE, UNTOUCHED));
    CHECK_DONE(store(SUPERVISOR, MEGAPAGE + PAGE_SIZE, 1));
    CHECK_EQ(middle[1], PTE(SPARE_MEGAPAGE, PTE_ALL));
    CHECK_EQ(accessed_and_dirty(middle[0] | root[1]), 0);
}

TEST(a_refused_store_leaves_the_page_clean)
{
    map(0, 0, UNTOUCHED & ~PTE_W);
    CHECK_CAUSE(store(SUPERVISOR, DATA, 1), STORE_PAGE);
    CHECK_EQ(leaves[0] & PTE_D, 0);
}

TEST(setting_dirty_does_not_revive_an_entry_that_was_taken_away)
{
    map(0, 0, UNTOUCHED);
    CHECK_DONE(load(SUPERVISOR, DATA));
    leaves[0] = 0;
    CHECK_CAUSE(store(SUPERVISOR, DATA, 1), STORE_PAGE);
    CHECK_EQ(leaves[0], 0);
}

/* In user mode, since the access filters of the other two modes flush each other at every trap. */
TEST(sfence_for_one_address_drops_its_data_and_code)
{
    const u64 flush = PROBE("sfence.vma a0");
    for (int frame = 0; frame < 2; frame++)
        frames[frame][0] = INSTRUCTION_LI_A0(frame) | (u64)INSTRUCTION_ECALL << 32;
    map(0, 0, PTE_ALL | PTE_U);
    for (int turn = 0; turn < 4; turn++) {
        leaves[0] = PTE(frames[turn % 2], PTE_ALL | PTE_U);
        CHECK_DONE(run(SUPERVISOR, flush, PAGE(0) + 100, 0));
        CHECK_GIVES(load(USER, PAGE(0)), frames[turn % 2][0]);
        CHECK_GIVES(fetch(USER, PAGE(0)), turn % 2);
    }
}

TEST(sfence_for_one_address_drops_its_whole_superpage)
{
    set_pte(&middle[1], PTE(SPARE_MEGAPAGE, PTE_ALL | PTE_U));
    CHECK_DONE(load(USER, MEGAPAGE + 5 * PAGE_SIZE));
    middle[1] = 0;
    CHECK_DONE(run(SUPERVISOR, PROBE("sfence.vma a0"), MEGAPAGE, 0));
    CHECK_CAUSE(load(USER, MEGAPAGE + 5 * PAGE_SIZE), LOAD_PAGE);
}

TEST(turning_translation_off_needs_no_sfence)
{
    map(0, 0, PTE_ALL);
    set_pte(&root[0], PTE(middle, PTE_V));
    set_pte(&middle[UNMAPPED >> 21], PTE(leaves, PTE_V));
    const u64 probe = PROBE("ld t0, (a0); li a1, 1; csrw satp, zero; ld t0, (a0)");
    struct trap trap = run(SUPERVISOR, probe, UNMAPPED, 0);
    CHECK_FAULT(trap, LOAD_ACCESS, UNMAPPED);
    CHECK_EQ(trap.epc, probe + 12);
}

TEST(frames_and_tables_outside_memory_give_access_faults)
{
    set_pte(&leaves[0], PTE(UNMAPPED, PTE_ALL));
    CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_ACCESS, DATA);
    CHECK_FAULT(store(SUPERVISOR, DATA, 1), STORE_ACCESS, DATA);
    CHECK_FAULT(fetch(SUPERVISOR, DATA), FETCH_ACCESS, DATA);
    if (ON_QEMU) /* which gives page faults for these tables */
        return;
    set_pte(&middle[0], PTE(UNMAPPED, PTE_V));
    CHECK_FAULT(load(SUPERVISOR, DATA), LOAD_ACCESS, DATA);
    CHECK_FAULT(store(SUPERVISOR, DATA, 1), STORE_ACCESS, DATA);
    CHECK_FAULT(fetch(SUPERVISOR, DATA), FETCH_ACCESS, DATA);
}

TEST(a_write_of_an_unknown_mode_leaves_satp_alone)
{
    map(0, 0, PTE_ALL);
    u64 before = csr_read(satp);
    csr_write(satp, SATP_MODE(7) | 1);
    CHECK_EQ(csr_read(satp), before);
}
