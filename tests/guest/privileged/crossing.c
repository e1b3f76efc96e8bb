/* Loads, stores and instructions that lie across two pages, whose frames are not neighbours. */

#include "harness/harness.h"

#define BOUNDARY PAGE(1)
#define PATTERN 0x8877665544332211ul

enum { FIRST = 2, SECOND = 0 };
#define LAST_WORD frames[FIRST][FRAME_WORDS - 1]
#define NEXT_WORD frames[SECOND][0]

static void map_both(u64 first, u64 second)
{
    map(0, FIRST, first);
    map(1, SECOND, second);
}

/* Lays `instruction` across the boundary, with an ecall after it. */
static void lay_across(int second, uint32_t instruction)
{
    LAST_WORD = (u64)instruction << 48;
    frames[second][0] = instruction >> 16 | (u64)INSTRUCTION_ECALL << 16;
    fence_i();
}

TEST(each_part_of_an_access_goes_to_its_own_frame_and_marks_its_own_page)
{
    for (int before = 1; before < 8; before++) {
        map_both(PTE_ALL & ~(PTE_A | PTE_D), PTE_ALL & ~(PTE_A | PTE_D));
        LAST_WORD = NEXT_WORD = 0;
        CHECK_DONE(store(SUPERVISOR, BOUNDARY - before, PATTERN));
        CHECK_EQ(LAST_WORD, PATTERN << 8 * (8 - before));
        CHECK_EQ(NEXT_WORD, PATTERN >> 8 * before);
        CHECK_EQ(leaves[0] & leaves[1] & PTE_ALL, PTE_ALL);
        CHECK_GIVES(load(SUPERVISOR, BOUNDARY - before), PATTERN);
    }
}

TEST(a_fault_names_the_part_that_failed_and_nothing_is_stored)
{
    const u64 address = BOUNDARY - 3;
    NEXT_WORD = 0;
    map_both(PTE_ALL, 0);
    CHECK_DONE(store(SUPERVISOR, BOUNDARY - 8, 0));
    CHECK_FAULT(load(SUPERVISOR, address), LOAD_PAGE, BOUNDARY);
    CHECK_EQ(load(SUPERVISOR, address).a0, address);
    CHECK_FAULT(store(SUPERVISOR, address, PATTERN), STORE_PAGE, BOUNDARY);

    map_both(PTE_ALL, PTE_ALL & ~PTE_W);
    CHECK_DONE(load(SUPERVISOR, address));
    CHECK_FAULT(store(SUPERVISOR, address, PATTERN), STORE_PAGE, BOUNDARY);

    map_both(0, PTE_ALL);
    CHECK_FAULT(store(SUPERVISOR, address, PATTERN), STORE_PAGE, address);
    map_both(0, 0);
    CHECK_FAULT(load(SUPERVISOR, address), LOAD_PAGE, address);
    CHECK_EQ(LAST_WORD | NEXT_WORD, 0);
}

TEST(pmp_can_refuse_the_second_part)
{
    map_both(PTE_ALL, PTE_ALL);
    csr_write(pmpaddr0, PMP_REGION(frames[SECOND], PAGE_SIZE));
    csr_write(pmpcfg0, PMP_NAPOT);
    sfence();
    CHECK_FAULT(load(SUPERVISOR, BOUNDARY - 4), LOAD_ACCESS, BOUNDARY);
    lay_across(SECOND, INSTRUCTION_LI_A0(1));
    CHECK_FAULT(fetch(SUPERVISOR, BOUNDARY - 2), FETCH_ACCESS, BOUNDARY);
}

TEST(a_fault_in_the_second_half_of_an_instruction_is_charged_to_its_start)
{
    lay_across(SECOND, INSTRUCTION_LI_A0(77));
    LAST_WORD |= (u64)INSTRUCTION_LI_A0(5) << 16;
    fence_i();
    map_both(PTE_ALL, PTE_ALL);
    CHECK_GIVES(fetch(SUPERVISOR, BOUNDARY - 6), 77);

    map_both(PTE_ALL, PTE_ALL & ~PTE_X);
    struct trap trap = fetch(SUPERVISOR, BOUNDARY - 6);
    CHECK_FAULT(trap, FETCH_PAGE, BOUNDARY);
    CHECK_EQ(trap.epc, BOUNDARY - 2);
    CHECK_EQ(trap.a0, 5);
}

TEST(a_compressed_instruction_at_the_end_of_a_page_does_not_touch_the_next)
{
    LAST_WORD = (u64)INSTRUCTION_C_EBREAK << 48;
    fence_i();
    map_both(PTE_ALL, 0);
    CHECK_CAUSE(fetch(SUPERVISOR, BOUNDARY - 2), BREAKPOINT);
}

TEST(an_instruction_changes_with_the_mapping_or_contents_of_its_second_page)
{
    lay_across(1, INSTRUCTION_LI_A0(2));
    lay_across(SECOND, INSTRUCTION_LI_A0(1));
    map_both(PTE_ALL | PTE_U, PTE_ALL | PTE_U);
    CHECK_GIVES(fetch(USER, BOUNDARY - 2), 1);

    leaves[1] = PTE(frames[1], PTE_ALL | PTE_U);
    CHECK_DONE(run(SUPERVISOR, PROBE("sfence.vma a0"), BOUNDARY, 0));
    CHECK_GIVES(fetch(USER, BOUNDARY - 2), 2);

    *(volatile uint16_t *)frames[1] = INSTRUCTION_LI_A0(3) >> 16;
    fence_i();
    CHECK_GIVES(fetch(USER, BOUNDARY - 2), 3);
}

TEST(an_access_wraps_around_the_end_of_the_address_space)
{
    set_pte(&root[511], PTE(middle, PTE_V));
    set_pte(&middle[511], PTE(leaves, PTE_V));
    map(511, FIRST, PTE_ALL);
    CHECK_DONE(store(SUPERVISOR, -8, PATTERN));
    CHECK_FAULT(load(SUPERVISOR, -4), LOAD_PAGE, 0);
    CHECK_CAUSE(load(MACHINE, -4), LOAD_ACCESS);
}
