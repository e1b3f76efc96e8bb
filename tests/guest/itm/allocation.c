/* Memory passes between blocks, plain code and threads; a cancel neither leaks nor frees it. */
//@ designs: all
//@ vary[undo-log]: log.mode = l1 l2 buffer software
//@ case: hardware
//@ args: hardware
//@ stat[rollback]: tm.aborts_by_cause.explicit >= 1
//@ case: irrevocable
//@ args: irrevocable
//@ stat[rollback]: tm.unrestricted + tm.locked == 1
//@ case: threads
//@ args: threads
//@ set[xtm-only]: mode=fast
//@ stat[unbounded]: tm.unrestricted == 0
//@ stat[hardware]: tm.aborts_by_cause.conflict >= 1
#include <errno.h>
#include <malloc.h>
#include <stdint.h>

#include "check.h"

static long *kept;

static APART long *allocate(int cancels)
{
    __transaction_atomic {
        kept = calloc(8, sizeof *kept);
        CHECK(kept[0] == 0 && kept[7] == 0);
        kept[0] = kept[7] = 7;
        CANCEL_IF(cancels);
    }
    return kept;
}

static APART void a_cancel_gives_memory_back(void)
{
    long *first = allocate(0);
    free(first);
    kept = NULL;
    for (int round = 0; round < 3; round++)
        CHECK(allocate(1) == NULL);
    CHECK(allocate(0) == first);
}

static APART void a_cancel_brings_back_what_was_freed_and_reused(void)
{
    long *old = kept = malloc(8 * sizeof *old);
    for (int i = 0; i < 8; i++)
        old[i] = i;
    __transaction_atomic {
        free(kept);
        long *reused = malloc(8 * sizeof *reused);
        for (int i = 0; i < 8 * yes; i++)
            reused[i] = -1;
        kept = reused;
        CANCEL_IF(yes);
    }
    CHECK(kept == old && allocate(0) != old);
    for (int i = 0; i < 8; i++)
        CHECK(old[i] == i);
    __transaction_atomic {
        free(old);
        CANCEL_IF(!yes);
    }
    CHECK(allocate(0) == old);
}

static APART void the_rest_of_the_family_works(void)
{
    for (size_t alignment = 8; alignment <= 4096; alignment *= 8) {
        char *aligned = NULL;
        CHECK(posix_memalign((void **)&aligned, alignment, 100) == 0);
        CHECK((uintptr_t)aligned % alignment == 0 && malloc_usable_size(aligned) >= 100);
        memset(aligned, 'x', 100);
        char *grown = realloc(aligned, 9000);
        CHECK(grown[0] == 'x' && grown[99] == 'x');
        free(grown);
    }
    size_t large = 1 << 20;
    char *volatile dirty = malloc(large);
    dirty[0] = dirty[large / 2] = dirty[large - 1] = 1;
    free(dirty);
    char *volatile zeroed = calloc(large, 1);
    CHECK(!zeroed[0] && !zeroed[large / 2] && !zeroed[large - 1]);
    errno = 0;
    CHECK(!calloc(SIZE_MAX / 2 * yes, 3) && errno == ENOMEM);
}

static void tests(void)
{
    a_cancel_gives_memory_back();
    a_cancel_brings_back_what_was_freed_and_reused();
    if (tm_depth() == 0)
        the_rest_of_the_family_works();
}

static struct node {
    struct node *next;
    long value, twice;
} *stack;

static long popped;

/* Allocates in a block or outside, and frees some other thread's node in a block or outside. */
static void *push_and_pop(void *)
{
    for (long value = 1; value <= 40; value++) {
        struct node *made = value % 2 ? malloc(sizeof *made) : NULL, *taken;
        __transaction_atomic {
            struct node *node = made ?: malloc(sizeof *node);
            *node = (struct node){stack, value, 2 * value};
            stack = node;
        }
        __transaction_atomic {
            taken = stack;
            stack = taken->next;
            CHECK(taken->twice == 2 * taken->value);
            popped += taken->value;
            if (value % 3)
                free(taken);
        }
        if (value % 3 == 0)
            free(taken);
    }
    return NULL;
}

int main(int, char **arguments)
{
    if (strcmp(arguments[1], "threads") == 0) {
        in_threads(push_and_pop);
        CHECK(!stack && popped == THREADS * 40 * 41 / 2);
    } else {
        run(arguments[1], tests);
    }
}
