/* Calls of every kind, for a debugger to stop in. Tests find lines by their comments. */
#include <stdlib.h>
#include <tm.h>

struct pair {
    long left, right;
};

volatile long total;
__thread int mine = 41;

static inline __attribute__((always_inline)) void add(long amount)
{
    total += amount; /* in add */
}

__attribute__((noinline)) void leaf(struct pair pair, double scale)
{
    static int visits;
    visits++; /* in leaf */
    /* no code */
    tm_begin();      /* begin */
    add(pair.right); /* calls add */
    tm_commit();     /* commit */
    total += scale * pair.left + visits;
}

__attribute__((noinline)) long descend(int depth)
{
    char room[depth + 5000];
    volatile int level = depth;
    __asm__ volatile("" : : "r"(room) : "memory");
    if (depth == 0)
        leaf((struct pair){total + 3, total + 4}, total + 0.5); /* calls leaf */
    else
        descend(depth - 1); /* descends */
    return total += level;
}

__attribute__((noinline)) int compare(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

int main(int count, char **arguments)
{
    int numbers[] = {3, 1, 2};
    (void)arguments;
    mine += count;
    descend(count + 1); /* calls descend */
    for (int i = 0; i < count + 2; i++) /* loop */
        add(i);                         /* body */
    qsort(numbers, 3, sizeof *numbers, compare); /* sorts */
    abort();                                     /* aborts */
}
