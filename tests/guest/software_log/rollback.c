/* What tm_log has saved is undone, at every level and block size; the rest it leaves alone. */
//@ designs: all
//@ needs: undo-log
//@ set: log.mode=software
//@ vary: log.granularity = 4 8 16 64
#include "check.h"

#define LINE __attribute__((aligned(64)))

static char bytes[300] LINE;
static long a LINE, b LINE, published LINE, escaped LINE, large[1 << 13] LINE;

static APART void any_range_comes_back(void)
{
    for (unsigned i = 0; i < sizeof bytes; i++)
        bytes[i] = (char)i;
    ABORTED(tm_log(bytes + 61, 135), memset(bytes + 61, -1, 135), tm_log(bytes, 0));
    for (unsigned i = 0; i < sizeof bytes; i++)
        CHECK(bytes[i] == (char)i);
}

static APART void a_level_rolls_back_alone(void)
{
    ABORTED({
        SET(a, 1);
        ABORTED(SET(a, 2), SET(b, 2));
        CHECK(a == 1 && b == 0);
        TM_ATOMIC {
            SET(b, 3);
        }
        b++; /* A closed child's record serves its parent. */
    });
    CHECK(a == 0 && b == 0);
}

static void retract(void *amount)
{
    SET(published, published - (long)amount);
}

static APART void publish(void)
{
    tm_begin_open();
    SET(published, published + 5);
    tm_commit_open(retract, (void *)2);
}

static APART void escape(void)
{
    tm_escape_begin();
    SET(escaped, 1);
    tm_escape_end();
}

static APART void open_nests_and_escapes_last(void)
{
    ABORTED(SET(a, 1), publish(), escape(), SET(b, 1));
    CHECK(a == 0 && b == 0 && published == 3 && escaped == 1);
}

static APART void fill(void)
{
    tm_log(large, sizeof large);
    for (unsigned i = 0; i < sizeof large / sizeof *large; i += 63)
        large[i] = 1;
}

/* The first log has 64 KiB. */
static APART void a_full_log_grows(void)
{
    ABORTED(SET(a, 1); ABORTED(fill()));
    for (unsigned i = 0; i < sizeof large / sizeof *large; i += 63)
        CHECK(large[i] == 0 && a == 0);
}

static APART void reuse(long *old)
{
    tm_free(old);
    long *reused = tm_malloc(200);
    CHECK(reused == old);
    memset(reused, -1, 200);
}

static APART void allocation_is_undone(void)
{
    ABORTED(memset(tm_malloc(200), -1, 200));
    long *old = tm_malloc(200);
    for (int i = 0; i < 25; i++)
        old[i] = i;
    ABORTED(reuse(old));
    for (int i = 0; i < 25; i++)
        CHECK(old[i] == i);
    tm_free(old);
    ABORTED(memset(tm_malloc(200), -1, 200));
    CHECK(tm_malloc(200) == old && tm_malloc(200) != old);
}

int main(void)
{
    CHECK(xtm_query(XTM_QUERY_LOG_MODE) == XTM_LOG_MODE_SOFTWARE);
    SET(a, 0); /* Outside a transaction it does nothing. */
    any_range_comes_back();
    a_level_rolls_back_alone();
    open_nests_and_escapes_last();
    a_full_log_grows();
    allocation_is_undone();
}
