/* What the tests of XTM share. Each program must pass in hardware too: XTM makes no difference. */
#include <sys/mman.h>
#include <unistd.h>

#include "../transactions/check.h"

#define PAGE 4096
#define PAGE_WORDS (PAGE / sizeof(long))
#define OWN_PAGE __attribute__((aligned(PAGE)))

/* One more than the default tm.levels. */
#define TOO_DEEP 5

typedef struct {
    volatile long value;
} OWN_PAGE lone_word;

/* Under logtm, sends the open transaction to XTM. */
static inline void virtualize(void)
{
    for (int i = 0; i < TOO_DEEP; i++)
        tm_begin();
    for (int i = 0; i < TOO_DEEP; i++)
        tm_commit();
}

static inline void *map_pages(long count)
{
    void *pages = mmap(0, count * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED);
    return pages;
}

struct scenario {
    const char *name;
    void (*run)(void);
};

/* A main() that runs the scenario that its argument names. */
#define SCENARIOS(...)                                                                             \
    int main(int count, char **arguments)                                                          \
    {                                                                                              \
        static const struct scenario all[] = {__VA_ARGS__};                                        \
        for (size_t i = 0; count == 2 && i < sizeof all / sizeof *all; i++)                        \
            if (strcmp(arguments[1], all[i].name) == 0)                                            \
                return all[i].run(), 0;                                                            \
        return 2;                                                                                  \
    }
#define SCENARIO(name) {#name, name}
