/* The address space. */
//@ set: max_cycles=2e9
#include "check.h"

#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define WRITABLE (PROT_READ | PROT_WRITE)

static char *map(void *at, long size, int flags)
{
    char *start = mmap(at, size, WRITABLE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
    CHECK(start != MAP_FAILED);
    return start;
}

static __thread sigjmp_buf recovery;

static void recover(int signal UNUSED)
{
    siglongjmp(recovery, 1);
}

/* Returns -1 if the access faults. */
static long try_load(volatile long *at)
{
    return sigsetjmp(recovery, 1) ? -1 : *at;
}

static long try_store(volatile long *at, long value)
{
    return sigsetjmp(recovery, 1) ? -1 : (*at = value);
}

enum { PAGES = 192, UNMAPPED = -1 };

static struct page {
    int protection;
    long value;
} model[PAGES];

static int is_all_like(long first, long count, int protection)
{
    for (long page = first; page < first + count; page++)
        if (model[page].protection != protection)
            return 0;
    return 1;
}

static void change_at_random(char *arena)
{
    static const int protections[] = {PROT_NONE, PROT_READ, WRITABLE, WRITABLE};
    long count = 1 + rand() % 6, first = rand() % (PAGES - count), other = rand() % (PAGES - count);
    char *start = arena + first * PAGE;
    int protection = protections[rand() % 4], has_hole = 0, choice = rand() % 6;
    for (long page = first; page < first + count; page++)
        has_hole |= model[page].protection == UNMAPPED;

    for (long i = 0; i < count && choice < 2; i++)
        model[first + i] = (struct page){WRITABLE, 0};
    if (choice < 2) {
        CHECK(map(start, count * PAGE, MAP_FIXED) == start);
    } else if (choice == 2) {
        CHECK(munmap(start, count * PAGE) == 0);
        for (long i = 0; i < count; i++)
            model[first + i].protection = UNMAPPED;
    } else if (choice == 3) {
        CHECK(mprotect(start, count * PAGE, protection) == -has_hole);
        for (long i = 0; i < count && !has_hole; i++)
            model[first + i].protection = protection;
    } else if (choice == 4) {
        CHECK(madvise(start, count * PAGE, MADV_DONTNEED) == -has_hole);
        for (long i = 0; i < count && !has_hole; i++)
            model[first + i].value = 0;
    } else if (!has_hole && labs(first - other) >= count &&
               is_all_like(first, count, model[first].protection)) {
        char *target = arena + other * PAGE;
        CHECK(mremap(start, count * PAGE, count * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, target) ==
              target);
        for (long i = 0; i < count; i++) {
            model[other + i] = model[first + i];
            model[first + i].protection = UNMAPPED;
        }
    }
}

/* A mapping with no address takes the highest gap that is wide enough. */
static void check_placement(char *arena)
{
    long count = 1 + rand() % 4, first = PAGES - count;
    while (first >= 0 && !is_all_like(first, count, UNMAPPED))
        first--;
    char *start = map(NULL, count * PAGE, 0);
    CHECK(first >= 0 ? start == arena + first * PAGE : start < arena);
    CHECK(munmap(start, count * PAGE) == 0);
}

//@ case: mappings_follow_a_model_through_random_changes
//@ args: random_changes 1000
//@ set: mode=fast
//@ stdout: done
//@ stderr-empty
static void random_changes(long steps)
{
    signal(SIGSEGV, recover);
    char *arena = map(NULL, PAGES * PAGE, 0);
    for (int page = 0; page < PAGES; page++)
        model[page].protection = WRITABLE;

    for (long step = 1; step <= steps; step++) {
        change_at_random(arena);
        check_placement(arena);
        for (int i = 0; i < 4; i++) {
            struct page *page = &model[rand() % PAGES];
            long *word = (long *)(arena + (page - model) * PAGE);
            CHECK(try_load(word) == (page->protection >= PROT_READ ? page->value : -1));
            CHECK(try_store(word, step) == (page->protection == WRITABLE ? step : -1));
            if (page->protection == WRITABLE)
                page->value = step;
        }
    }
}

static volatile long *shared;
static atomic_long round_number, answers;

static void wait_for(atomic_long *counter, long value)
{
    while (*counter < value)
        continue;
}

/* Stays on its hart and out of the kernel, so only a shootdown can clear its TLB. */
static void *watch(void *argument UNUSED)
{
    for (long round = 1; round <= 8; round += 2) {
        wait_for(&round_number, round);
        CHECK(try_store(shared, 7) == 7);
        answers++;
        wait_for(&round_number, round + 1);
        if (round == 1)
            CHECK(try_store(shared, 8) == -1 && *shared == 7);
        else
            CHECK(try_load(shared) == (round == 3 ? 0 : -1));
        answers++;
    }
    return NULL;
}

//@ case: other_harts_lose_a_page_before_the_call_returns
//@ args: shootdown 5
//@ set: harts=6
//@ stdout: done
//@ stderr-empty
static void shootdown(long watchers)
{
    signal(SIGSEGV, recover);
    for (long i = 0; i < watchers; i++)
        spawn(watch, i);
    char *page = map(NULL, PAGE, 0), *elsewhere = map(NULL, PAGE, 0);
    shared = (long *)page;
    for (int change = 0; change < 4; change++) {
        map(page, PAGE, MAP_FIXED);
        wait_for(&answers, ++round_number * watchers);
        if (change == 0)
            CHECK(mprotect(page, PAGE, PROT_READ) == 0);
        else if (change == 1)
            CHECK(madvise(page, PAGE, MADV_DONTNEED) == 0);
        else if (change == 2)
            CHECK(munmap(page, PAGE) == 0);
        else
            CHECK(mremap(page, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, elsewhere) == elsewhere);
        wait_for(&answers, ++round_number * watchers);
    }
}

static void touch(volatile char *start, long size)
{
    for (long at = 0; at < size; at += PAGE) {
        CHECK(start[at] == 0);
        start[at] = 1;
    }
}

//@ case: a_program_may_take_7_of_8_mib
//@ args: hog 7
//@ set: memory.size=8M swap.size=0
//@ stdout: done
//@ stderr-empty

//@ case: running_out_of_memory_names_the_setting
//@ args: hog 8
//@ set: memory.size=8M swap.size=0
//@ status: SIGKILL
//@ stderr-has: no swap
//@ stderr-has: memory.size
static void hog(long mebibytes)
{
    touch(map(NULL, mebibytes << 20, 0), mebibytes << 20);
}

//@ case: mappings_are_lazy_and_freed_pages_come_back_as_zeros
//@ args: recycle 2
//@ set: mode=fast memory.size=8M
//@ stdout: done
//@ stderr-empty
/* Touches far more than it ever holds, through each way of giving memory back. */
static void recycle(long rounds)
{
    long size = 3 << 20;
    char *vast = map(NULL, 100L << 30, 0);
    for (long i = 0; i < rounds; i++) {
        touch(vast + (i << 30), size);
        CHECK(madvise(vast, 100L << 30, MADV_DONTNEED) == 0);
        char *block = map(NULL, size, 0);
        touch(block, size);
        CHECK(munmap(block, size) == 0);
        touch((char *)sbrk(size + PAGE) + PAGE, size);
        sbrk(-size - PAGE);
    }
}

static long descend(long depth)
{
    volatile char frame[PAGE];
    frame[0] = 1;
    return depth == 0 ? 0 : descend(depth - 1) + frame[0];
}

//@ case: setrlimit_gives_the_first_thread_more_stack
//@ args: deep_stack 12
//@ stdout: done
//@ stderr-empty
static void deep_stack(long mebibytes)
{
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_STACK, &limit) == 0);
    limit.rlim_cur = (mebibytes + 1) << 20;
    CHECK(setrlimit(RLIMIT_STACK, &limit) == 0);
    CHECK(descend(mebibytes << 8) == mebibytes << 8);
}

//@ case: system_calls_reach_neither_the_kernel_nor_the_logs_mapping
//@ args: kernel_is_out_of_reach
//@ stdout: done
//@ stderr-empty
static void kernel_is_out_of_reach(long unused UNUSED)
{
    char *kernel = (char *)0xffffffc080000000, *log;
    asm("csrr %0, 0x800" : "=r"(log));
    int ends[2];
    CHECK(pipe(ends) == 0 && write(ends[1], "12345678", 8) == 8);
    FAILS(write(1, kernel, 8), EFAULT);
    FAILS(read(ends[0], kernel, 8), EFAULT);
    FAILS(access(kernel, F_OK), EFAULT);
    FAILS(munmap(log, PAGE), EINVAL);
    FAILS(mprotect(log, PAGE, PROT_NONE), ENOMEM);
    FAILS(mmap(log, PAGE, WRITABLE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    FAILS(mmap(NULL, -PAGE, WRITABLE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), ENOMEM);
}

CASES(CASE(random_changes), CASE(shootdown), CASE(hog), CASE(recycle), CASE(deep_stack),
      CASE(kernel_is_out_of_reach))
