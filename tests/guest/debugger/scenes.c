/* Scenes for the debugger's views, each staged so that it always plays the same way. The argument
 * names one. A test stops at look(), or at an abort. */
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <tm.h>
#include <unistd.h>

#define PAGE 4096
#define OWN_PAGE __attribute__((aligned(PAGE)))
#define KEPT __attribute__((noipa))
#define TOO_DEEP 5

struct pair {
    long left, right;
} __attribute__((aligned(64)));

/* With a signature of 64 bits that selects, pairs[0] and pairs[64] are aliases. */
volatile struct pair pairs[128] OWN_PAGE = {{10, 20}, {30, 40}};
volatile struct {
    int small;
    double real;
} mixed OWN_PAGE = {-1, 0.5};
volatile long table[4096] OWN_PAGE;
volatile int stage OWN_PAGE;
volatile long *block;
pthread_mutex_t fork_a, fork_b;

KEPT void look(void)
{
}

static void pause_for(long turns)
{
    while (turns--)
        __asm__ volatile("");
}

/* These two are no part of any transaction. */
static void announce(int reached)
{
    tm_escape_begin();
    stage = reached;
    tm_escape_end();
}

static void await(int reached)
{
    tm_escape_begin();
    while (stage < reached)
        sched_yield();
    tm_escape_end();
}

static void beside(void *other(void *), void own(void))
{
    pthread_t thread;
    pairs[0].left = pairs[0].left;
    pairs[64].left = 0;
    pthread_create(&thread, NULL, other, NULL);
    own();
    pthread_join(thread, NULL);
}

KEPT void put_back(void *pair)
{
    ((struct pair *)pair)->left--;
}

KEPT void sets(void)
{
    block = malloc(16);
    block[1] = 7;
    TM_ATOMIC {
        pairs[0].left += pairs[1].right;
        mixed.small = 2;
        mixed.real = 1.5;
        block[1] = 8;
        (void)pairs[2].left;
        tm_release(&pairs[2]);
        if (tm_try() == 0) {
            pairs[3].left = 1;
            tm_abort(1);
        }
        tm_begin();
        pairs[4].left++;
        tm_commit_open(put_back, (void *)&pairs[4]);
        announce(1);
        TM_ATOMIC {
            pairs[0].left = 99;
            look();
        }
    }
}

KEPT void large(void)
{
    TM_ATOMIC {
        for (int i = 0; i < 100; i++)
            table[16 * i] = i + 1;
        for (int i = 0; i < 4096; i++)
            (void)table[i];
        look();
        pause_for(6000000);
        look();
    }
}

/* What the younger of two transactions reaches for, once the older waits for it. */
static volatile long *wanted OWN_PAGE;
static int only_reads, overflows;

KEPT void older(void)
{
    int surplus = overflows ? 4096 : 0;
    /* This leaves pairs[64] in a sticky state. */
    if (overflows)
        TM_ATOMIC {
            pairs[64].left = 1;
            for (int i = 0; i < surplus; i++)
                (void)table[i];
        }
    TM_ATOMIC {
        (void)pairs[0].left;
        for (int i = 0; i < surplus; i++)
            (void)table[i];
        announce(1);
        await(2);
        pairs[1].left = 1;
    }
}

KEPT void *younger(void *unused)
{
    volatile long *target = wanted;
    int reads = only_reads;
    await(1);
    TM_ATOMIC {
        (void)pairs[1].left;
        announce(2);
        pause_for(20000);
        look();
        if (reads)
            (void)*target;
        else
            *target = 2;
    }
    return unused;
}

static void duel(volatile long *target)
{
    wanted = target;
    beside(younger, older);
}

KEPT void deep(int levels, void work(void))
{
    TM_ATOMIC {
        if (levels > 1)
            deep(levels - 1, work);
        else
            work();
    }
}

KEPT void in_xtm(void)
{
    mixed.small += pairs[0].left;
    announce(1);
    pause_for(20000);
    look();
}

static void virtualized(void)
{
    deep(TOO_DEEP, in_xtm);
}

/* Stores once the other thread has its copy. */
KEPT void *intruder(void *unused)
{
    await(1);
    *wanted = 11;
    return unused;
}

static void intrude(volatile long *target)
{
    wanted = target;
    beside(intruder, virtualized);
}

KEPT void *dine(void *unused)
{
    pthread_mutex_lock(&fork_b);
    announce(1);
    await(2);
    pthread_mutex_lock(&fork_a);
    return unused;
}

KEPT void dine_too(void)
{
    await(1);
    pthread_mutex_lock(&fork_a);
    announce(2);
    pthread_mutex_lock(&fork_b);
}

KEPT void *bystander(void *unused)
{
    announce(1);
    await(2);
    pairs[0].right = 5;
    return unused;
}

/* On one hart with signatures, it is suspended while the bystander comes to its line. */
KEPT void napper(void)
{
    await(1);
    TM_ATOMIC {
        pairs[0].left++;
        announce(2);
        tm_escape_begin();
        usleep(1000);
        tm_escape_end();
        look();
    }
}

KEPT void irrevocable(void)
{
    await(1);
    TM_ATOMIC {
        getppid();
        pairs[1].left++;
        pause_for(10000);
        look();
    }
}

KEPT void *spinner(void *unused)
{
    stage = 1;
    while (pairs[1].left == 30)
        continue;
    return unused;
}

/* Fills RAM, so that `table` and the first pages of `block` are swapped. */
KEPT int swapped(void)
{
    enum { PAGES = 2200, WORDS = PAGE / sizeof(long) };
    table[0] = 41;
    block = mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (long i = 0; i < PAGES; i++)
        block[i * WORDS] = i + 1;
    look();
    return table[0] + mixed.small;
}

KEPT void mapped(const char *path)
{
    block = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open(path, O_RDONLY), 0);
    look();
}

/* From `ready` on, register n holds base + n but for those that are named. It takes page faults,
 * spills its log buffer, gives up its hart in mid-transaction, aborts, and is preempted for ever. */
__attribute__((noreturn)) void traps(long base, volatile void *fresh_page);
__asm__(".text\n"
        ".option push\n"
        ".option norvc\n"
        ".type traps, @function\n"
        "traps:\n"
        ".irp n, 1,2,3,4,5,6,7,8,9,12,13,14,15,16,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
        "addi x\\n, a0, \\n\n"
        "fmv.d.x f\\n, x\\n\n"
        ".endr\n"
        "fscsr t0\n"
        "li a0, 0\n"
        "li a7, 124\n" /* sched_yield */
        "li t6, 0\n"
        ".size traps, . - traps\n"
        "ready:\n"
        ".insn r 0x0b, 0, 0, t6, x0, x0\n" /* xbegin */
        "1: bnez t6, 1b\n"
        "sd ra, 0(a1)\n"
        "sd ra, 8(a1)\n"
        "sd ra, 16(a1)\n"
        ".insn r 0x0b, 0, 4, x0, x0, x0\n" /* xescape */
        "ecall\n"
        ".insn r 0x0b, 0, 5, x0, x0, x0\n" /* xunescape */
        ".insn r 0x0b, 0, 2, x0, x0, x0\n" /* xabort */
        ".option pop\n");

static void *second_traps(void *unused)
{
    traps(0x2020, &table[512]);
    return unused;
}

static void first_traps(void)
{
    traps(0x1000, table);
}

int main(int argc, char **argv)
{
#define SCENE(name) if (argc == 2 && strcmp(argv[1], name) == 0)
    SCENE("sets") sets();
    SCENE("large") large();
    SCENE("true") duel(&pairs[0].left);
    SCENE("false") duel(&pairs[0].right);
    SCENE("alias") duel(&pairs[64].left);
    SCENE("overflow") overflows = 1, duel(&pairs[64].left);
    SCENE("reads") only_reads = 1, duel(&pairs[0].left);
    SCENE("xtm") virtualized();
    SCENE("xtm-true") intrude(&pairs[0].left);
    SCENE("xtm-false") intrude(&pairs[9].right);
    SCENE("mutexes") beside(dine, dine_too);
    SCENE("suspended") beside(bystander, napper);
    SCENE("unrestricted") beside(spinner, irrevocable);
    SCENE("swapped") return swapped();
    SCENE("traps") beside(second_traps, first_traps);
    SCENE("file") mapped(argv[0]);
    return pairs[0].left + mixed.small;
}
