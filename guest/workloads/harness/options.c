/* Reads the command line into `options`, and prints --help from the same table. */
#include "linux.h"
#include "workload.h"

#define MAX_OPERATIONS 1000000000
#define MAX_THINK 1000000000
#define POSITIONAL_FLAGS 3 /* the first flags may be given as bare numbers, in order */

struct options options;

static struct option threads = {"threads, usually one a hart", 1, MAX_THREADS, 0};
static struct option operations = {"operations, shared among the threads", 0, MAX_OPERATIONS, 0};
static struct option think = {"longest pause after an operation, in cycles", 0, MAX_THINK, 0};

static const struct flag flags[] = {
    {"--threads", &options.threads, &threads},
    {"--size", &options.size, &workload.size},
    {"--ops", &options.operations, &operations},
    {"--think", &options.think, &think},
    {"--updates", &options.updates, &workload.updates},
};

static const char *const sync_names[] = {
    [SYNC_TM] = "tm",
    [SYNC_MUTEX] = "mutex",
    [SYNC_SPIN] = "spin",
};

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The common flags come first, and then the workload's own. */
static const struct flag *next_flag(const struct flag *flag)
{
    if (flag == &flags[COUNT(flags) - 1])
        return workload.flags;
    return flag == &workload.flags[MAX_OWN_FLAGS - 1] ? NULL : flag + 1;
}

#define FOR_EACH_FLAG(flag)                                                                        \
    for (const struct flag *flag = flags; flag; flag = next_flag(flag))                            \
        if (flag->name && flag->option->about)

/* What follows `prefix` in `text`, or NULL if it does not start so. */
static const char *after(const char *text, const char *prefix)
{
    while (*prefix) {
        if (*text++ != *prefix++)
            return NULL;
    }
    return text;
}

static bool equal(const char *a, const char *b)
{
    const char *rest = after(a, b);
    return rest && !*rest;
}

static _Noreturn void help(void)
{
    print("%s\n\nUsage: rvtm run %s -- [THREADS [SIZE [OPS]]] [--OPTION VALUE]...\n\n",
          workload.about, workload.name);
    FOR_EACH_FLAG(flag) {
        const struct option *option = flag->option;
        print("  %-12s%s (%lu to %lu, default %lu)\n", flag->name, option->about, option->least,
              option->most, option->usual);
    }
    print("  %-12s%s\n", "--sync", "tm for transactions (default); mutex or spin for one lock");
    exit_process(0);
}

static void set_number(const struct flag *flag, const char *text)
{
    const struct option *option = flag->option;
    const char *digit = text;
    unsigned long number = 0;
    while (*digit >= '0' && *digit <= '9' && number <= option->most)
        number = number * 10 + (unsigned long)(*digit++ - '0');
    if (digit == text || *digit || number < option->least || number > option->most)
        refuse("%s takes a number from %lu to %lu, not '%s'", flag->name, option->least,
               option->most, text);
    *flag->value = number;
}

static void set_sync(const char *text)
{
    for (unsigned sync = 0; sync < COUNT(sync_names); sync++) {
        if (equal(text, sync_names[sync])) {
            options.sync = sync;
            return;
        }
    }
    refuse("--sync takes tm, mutex or spin, not '%s'", text);
}

/* If the argument at the cursor is `name VALUE` or `name=VALUE`, moves to its last word and returns
 * the value. */
static const char *value_of(const char *name, char ***cursor)
{
    const char *rest = after(**cursor, name);
    if (!rest || *rest)
        return rest && *rest == '=' ? rest + 1 : NULL;
    if (!*++*cursor)
        refuse("%s needs a value", name);
    return **cursor;
}

static void read_named(char ***cursor)
{
    if (equal(**cursor, "--help") || equal(**cursor, "-h"))
        help();
    const char *value = value_of("--sync", cursor);
    if (value) {
        set_sync(value);
        return;
    }
    FOR_EACH_FLAG(flag) {
        if ((value = value_of(flag->name, cursor))) {
            set_number(flag, value);
            return;
        }
    }
    refuse("there is no option '%s'", **cursor);
}

void read_options(char **arguments)
{
    threads.usual = xtm_query(XTM_QUERY_HARTS);
    operations.usual = workload.default_operations;
    think.usual = workload.default_think;
    FOR_EACH_FLAG(flag) {
        *flag->value = flag->option->usual;
    }

    for (unsigned positional = 0; *arguments; arguments++) {
        if (**arguments == '-')
            read_named(&arguments);
        else if (positional < POSITIONAL_FLAGS)
            set_number(&flags[positional++], *arguments);
        else
            refuse("'%s' is one argument too many", *arguments);
    }
}
