/* A program of several scenarios, of which argv[1] names one. */
#include "../transactions/check.h"

/* CHECK, for inside a transaction too. */
#define ENSURE(condition)                                                                          \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            tm_escape_begin();                                                                     \
            CHECK(!#condition);                                                                    \
        }                                                                                          \
    } while (0)

#define EXPLICIT(code) (TM_CAUSE_EXPLICIT | (code) << 8)

/* A variable that shares its cache line with no other. */
typedef struct {
    volatile long value;
} OWN_LINE line;

/* Adds one, for good. */
static inline void tally(line *counter)
{
    tm_escape_begin();
    counter->value++;
    tm_escape_end();
}

static inline void await(line *counter)
{
    tm_escape_begin();
    while (!counter->value) {
    }
    tm_escape_end();
}

struct scenario {
    const char *name;
    void (*run)(void);
};

/* argv[2], if there is one. */
static long parameter;

#define SCENARIO(name) {#name, name}
#define SCENARIOS(...)                                                                             \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        static const struct scenario all[] = {__VA_ARGS__};                                        \
        parameter = argc > 2 ? (long)strtoul(argv[2], NULL, 0) : 0;                                \
        for (size_t i = 0; i < sizeof all / sizeof *all; i++) {                                    \
            if (strcmp(all[i].name, argv[1]) == 0) {                                               \
                all[i].run();                                                                      \
                return tm_depth();                                                                 \
            }                                                                                      \
        }                                                                                          \
        CHECK(!"a scenario has that name");                                                        \
    }
