/* Whatever a compiler puts in assembly: tables, strings, floats, atomics and thread-local data. */
//@ helper
#include <tm.h>

static const char *const words[] = {"zero", "one", "two", "three"};
static long squares[100];
static double scale = 1.5;
static __thread int local = 7;
static int started;

struct pair {
    long left, right[20];
};

static __attribute__((constructor)) void start(void)
{
    started = 1;
}

static __attribute__((noinline)) long choose(int which, long value)
{
    switch (which) {
    case 0: return value + 1;
    case 1: return value * 3;
    case 2: return value ^ 0x123456789abcdef;
    case 3: return value / 7;
    case 4: return (long)(value * scale);
    case 5: return words[value & 3][1];
    default: return -value;
    }
}

static __attribute__((noinline)) long fibonacci(long n)
{
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static __attribute__((noinline)) struct pair copy(const struct pair *pair)
{
    return *pair;
}

static void print(unsigned long value)
{
    char text[24];
    int at = sizeof text;
    text[--at] = '\n';
    do
        text[--at] = '0' + value % 10;
    while (value /= 10);
    rvtm_syscall(64, 1, (long)(text + at), sizeof text - at);
}

int main(void)
{
    struct pair pair = {.right[19] = 5};
    long sum = 0;
    for (int i = 0; i < 100; i++)
        squares[i] = i * i;
    for (int i = 0; i < 100; i++)
        __atomic_fetch_add(&sum, choose(i % 7, squares[i]) % 1000, __ATOMIC_SEQ_CST);
    if (xtm_begin() == 0) {
        local += fibonacci(10);
        tm_commit();
    }
    print(sum);
    print(local + copy(&pair).right[19]);
    return 40 + started;
}
