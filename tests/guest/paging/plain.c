/* Programs with no transactions that are several times larger than 8 MiB of RAM. */
//@ set: memory.size=8M mode=fast max_cycles=2e9
#include "../kernel/check.h"

#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>

#define MIB (1L << 20)
#define WORDS (PAGE / (long)sizeof(long))
#define MORE_THAN_RAM (10 * MIB)

static long *map(long size)
{
    long *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(start != MAP_FAILED);
    return start;
}

/* Marks both ends of each page with its number. */
static void fill(long *start, long size, long salt)
{
    for (long page = 0; page < size / PAGE; page++)
        start[page * WORDS] = start[page * WORDS + WORDS - 1] = page + salt;
}

static void verify_page(const long *start, long page, long salt)
{
    const long *words = &start[page * WORDS];
    CHECK(words[0] == page + salt && words[1] == 0 && words[WORDS - 1] == page + salt);
}

static void verify(const long *start, long size, long salt)
{
    for (long page = 0; page < size / PAGE; page++)
        verify_page(start, page, salt);
}

static void verify_zeros(const volatile long *start, long size)
{
    for (long page = 0; page < size / PAGE; page++)
        CHECK(start[page * WORDS] == 0);
}

static void push_all_out(void)
{
    long *other = map(MORE_THAN_RAM);
    fill(other, MORE_THAN_RAM, 0);
    CHECK(munmap(other, MORE_THAN_RAM) == 0);
}

static long swap_in_use(void)
{
    struct sysinfo info;
    CHECK(sysinfo(&info) == 0);
    return info.totalswap - info.freeswap;
}

//@ case: a_program_three_times_the_size_of_ram_reads_ahead_both_ways
//@ args: sweep 24
//@ set: harts=1
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0
//@ stat: kernel.pages_swapped_in > 2 * (24M - 8M) / 4K
//@ stat: kernel.page_faults < 24M / 4K + kernel.pages_swapped_in / 4

//@ case: full_swap_ends_the_run_and_names_the_setting
//@ args: sweep 12
//@ set: swap.size=4M
//@ status: SIGKILL
//@ stderr-has: swap is full
//@ stderr-has: swap.size
/* Writes once, and reads upward and downward. */
static void sweep(long mebibytes)
{
    long size = mebibytes * MIB, *start = map(size);
    fill(start, size, 1);
    verify(start, size, 1);
    for (long page = size / PAGE - 1; page >= 0; page--)
        verify_page(start, page, 1);
}

//@ case: a_program_may_fill_ram_and_swap_together
//@ args: rewrite 11
//@ set: swap.size=4100K
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0
static void rewrite(long mebibytes)
{
    long size = mebibytes * MIB, *start = map(size);
    for (long salt = 1; salt <= 3; salt++) {
        fill(start, size, salt);
        verify(start, size, salt);
    }
}

//@ case: pages_that_were_never_written_need_no_swap
//@ args: read_zeros 24
//@ set: swap.size=0
//@ stderr-empty
//@ stat: kernel.pages_swapped == 0
static void read_zeros(long mebibytes)
{
    verify_zeros(map(mebibytes * MIB), mebibytes * MIB);
}

#define SHARED_PAGES (20 * MIB / PAGE)
#define VISITS 4096

static long *shared;
static long visitors;
static pthread_barrier_t all_started;

/* Counts in shared pages, and with one misaligned store marks two pages that are its own. */
static void *visit(void *number)
{
    unsigned seed = (long)number;
    long visits = VISITS / visitors;
    char *own = (char *)map((visits + 1) * PAGE);
    pthread_barrier_wait(&all_started);
    for (long i = 0; i < visits; i++) {
        atomic_fetch_add((atomic_long *)&shared[rand_r(&seed) % SHARED_PAGES * WORDS], 1);
        __asm__ volatile("sd %0, -4(%1)" : : "r"(~i), "r"(own + (i + 1) * PAGE) : "memory");
        if (i % 16 == 0)
            CHECK(munmap(memset(map(PAGE), 1, 8), PAGE) == 0);
    }
    for (long i = 0; i < visits; i++)
        CHECK(memcmp(own + (i + 1) * PAGE - 4, &(long){~i}, sizeof(long)) == 0);
    return NULL;
}

//@ case: threads_share_swapped_pages_on_one_hart_and_on_many
//@ vary: harts = 1 6
//@ args[1]: crowd 4
//@ args[6]: crowd 8
//@ set[6]: swap.latency=500
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0

//@ case: instructions_complete_among_many_threads_with_the_shortest_slices
//@ args: crowd 1024
//@ set: harts=2 kernel.timeslice=1000 swap.latency=2000
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0
static void crowd(long threads)
{
    shared = map(SHARED_PAGES * PAGE);
    visitors = threads;
    pthread_barrier_init(&all_started, NULL, threads);
    run_threads(visit, threads);
    long sum = 0;
    for (long page = 0; page < SHARED_PAGES; page++)
        sum += shared[page * WORDS];
    CHECK(sum == VISITS / threads * threads);
}

//@ case: swapped_pages_can_be_moved_protected_and_unmapped
//@ args: change_mappings
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0
static void change_mappings(long unused UNUSED)
{
    long *moved = map(MIB), *guarded = map(MIB), *dropped = map(MIB), *unmapped = map(MIB);
    fill(moved, MIB, 1);
    fill(guarded, MIB, 2);
    fill(dropped, MIB, 3);
    fill(unmapped, MIB, 4);
    push_all_out();

    /* Half of each is back in RAM, and partly newer than its copy in swap. */
    verify(moved, MIB / 2, 1);
    verify(guarded, MIB / 2, 2);
    verify(dropped, MIB / 2, 3);
    moved[2] = guarded[2] = 5;
    moved = mremap(moved, MIB, 2 * MIB, MREMAP_MAYMOVE | MREMAP_FIXED, map(2 * MIB));
    CHECK(moved != MAP_FAILED);
    CHECK(mprotect(guarded, MIB, PROT_NONE) == 0);
    long before = swap_in_use();
    CHECK(madvise(dropped, MIB, MADV_DONTNEED) == 0 && munmap(unmapped, MIB) == 0);
    CHECK(before - swap_in_use() == 2 * MIB);
    push_all_out();

    FAILS(sysinfo((void *)guarded), EFAULT);
    CHECK(mprotect(guarded, MIB, PROT_READ) == 0);
    verify(guarded, MIB, 2);
    FAILS(sysinfo((void *)(guarded + WORDS)), EFAULT);
    verify(moved, MIB, 1);
    CHECK(moved[2] == 5 && guarded[2] == 5);
    verify_zeros(moved + MIB / sizeof(long), MIB);
    verify_zeros(dropped, MIB);
}

static void *wait_for_change(void *futex)
{
    return (void *)syscall(SYS_futex, futex, FUTEX_WAIT, 7, NULL);
}

//@ case: system_calls_reach_swapped_buffers_and_futexes
//@ args: system_calls
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0
static void system_calls(long unused UNUSED)
{
    long size = 8 * PAGE, *from = map(size), *to = map(size), *futex = map(PAGE);
    int ends[2];
    CHECK(pipe(ends) == 0);
    fill(from, size, 1);
    fill(to, size, 2);
    *futex = 7;
    push_all_out();

    CHECK(write(ends[1], from, size) == size && read(ends[0], to, size) == size);
    pthread_t waiter = spawn(wait_for_change, (long)futex);
    push_all_out();
    CHECK(syscall(SYS_futex, futex, FUTEX_WAKE, 1) == 1 && join(waiter) == 0);
    FAILS(syscall(SYS_futex, futex, FUTEX_WAIT, 0, NULL), EAGAIN);
    verify(to, size, 1);
}

//@ case: code_that_comes_back_from_swap_replaces_what_its_frame_held
//@ args: generated_code
//@ stdout: done
//@ stderr-has: begins to swap; raise memory.size
//@ stat: kernel.pages_swapped > 0
/* Frames that held other code are reused for it. */
static void generated_code(long unused UNUSED)
{
    enum { LOAD_A0 = 0x513, RETURN = 0x8067, IMMEDIATE_SHIFT = 20, IMMEDIATES = 2047 };
    long pages = MORE_THAN_RAM / PAGE;
    unsigned(*code)[PAGE / sizeof(unsigned)] = (void *)map(MORE_THAN_RAM);
    for (long i = 0; i < pages; i++) {
        code[i][0] = LOAD_A0 | i % IMMEDIATES << IMMEDIATE_SHIFT;
        code[i][1] = RETURN;
    }
    CHECK(mprotect(code, MORE_THAN_RAM, PROT_READ | PROT_EXEC) == 0);
    for (long i = 0; i < 2 * pages; i++)
        CHECK(((long (*)(void))code[i % pages])() == i % pages % IMMEDIATES);
}

//@ case: page_tables_that_fill_ram_are_not_blamed_on_swap
//@ args: scatter 3000
//@ status: SIGKILL
//@ stderr-has: page tables
/* Each touch needs a page table of its own. */
static void scatter(long tables)
{
    char *start = (char *)map(tables * 2 * MIB);
    for (long i = 0; i < tables; i++)
        start[i * 2 * MIB] = 1;
}

CASES(CASE(sweep), CASE(rewrite), CASE(read_zeros), CASE(crowd), CASE(change_mappings),
      CASE(system_calls), CASE(generated_code), CASE(scatter))
