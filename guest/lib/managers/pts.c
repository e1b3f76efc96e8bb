/* tm.manager=pts: Proactive Transaction Scheduling (Blake 2011, 3.2).
 *
 * It keeps a confidence for each pair of names that they will conflict. A block that expects to
 * conflict with one that runs pauses if that one is small, and else yields. Its commit then tells,
 * by their Bloom filters, whether that was needed. Threads share the tables without any lock. */
#include <rvtm/bloom.h>

#include "status.h"

/* The Transaction Stats Table. */
static struct __attribute__((aligned(64))) stats {
    unsigned long size;
    unsigned pressure;
    unsigned turns;
    tm_name waiting_on;
    struct tm_bloom bloom;
} stats[TM_RECORDS] TM_OWN_LINES;

/* The Conflict Tables. A pair that has never conflicted has 0. */
static unsigned char confidence[TM_RECORDS][TM_RECORDS] TM_OWN_LINES;

static int is_small(tm_name name)
{
    return stats[TM_RECORD(name)].size <= xtm_query(XTM_QUERY_SMALL) * TM_ONE;
}

static void raise_confidence(tm_name own, tm_name other)
{
    unsigned char *entry = &confidence[TM_RECORD(own)][TM_RECORD(other)];
    unsigned long most = xtm_query(XTM_QUERY_PTS_MAX);
    unsigned long raised =
        *entry ? *entry + xtm_query(XTM_QUERY_PTS_STEP) : xtm_query(XTM_QUERY_PTS_THRESHOLD);
    *entry = (unsigned char)(raised < most ? raised : most);
}

static void lower_confidence(tm_name own, tm_name other)
{
    unsigned char *entry = &confidence[TM_RECORD(own)][TM_RECORD(other)];
    unsigned long step = xtm_query(XTM_QUERY_PTS_STEP);
    *entry = (unsigned char)(*entry > step ? *entry - step : 0);
}

/* Split ids (3.2.3.2): each execution of a large block takes the next of its names. */
static tm_name split(const struct tm_attempt *attempt)
{
    unsigned long ways = xtm_query(XTM_QUERY_PTS_SPLIT);
    if (ways == 1 || attempt->aborts > 0 || is_small(attempt->name))
        return attempt->name;
    return tm_rename(attempt->block, (unsigned)(++stats[TM_RECORD(attempt->name)].turns % ways));
}

/* Example 3.1. */
static void serialize(tm_name name)
{
    tm_name rival;
    volatile tm_name *entry;
    unsigned long deadline = 0, threshold = xtm_query(XTM_QUERY_PTS_THRESHOLD);
    tm_offer_core();
    while ((entry = status_scan(confidence[TM_RECORD(name)], 0, threshold, &rival)) &&
           status_may_wait(entry, rival, &deadline)) {
        stats[TM_RECORD(name)].waiting_on = rival;
        if (always_sleeps()) {
            tm_sleep_behind(rival);
        } else if (is_small(rival)) {
            tm_pause(xtm_query(XTM_QUERY_BACKOFF));
            break;
        } else {
            tm_yield();
        }
    }
}

static void begin(const struct tm_attempt *attempt)
{
    tm_name name = split(attempt);
    tm_count(XTM_MANAGED_PREDICTION);
    /* The short cut of 3.2.3.1. */
    if (!is_small(name) || stats[TM_RECORD(name)].pressure >= xtm_query(XTM_QUERY_PTS_SHORT_CUT))
        serialize(name);
    status_enter(name);
}

/* Example 3.2. */
static void aborted(const struct tm_attempt *attempt)
{
    tm_name name = attempt->name, rival = attempt->rival;
    tm_status_leave_(name);
    count_if_conflict(attempt);
    if (is_conflict(attempt))
        stats[TM_RECORD(name)].pressure = tm_pressure_after(stats[TM_RECORD(name)].pressure, 1);
    if (!rival) {
        tm_back_off(attempt);
        return;
    }
    raise_confidence(name, rival);
    raise_confidence(rival, name);
    if (is_small(rival))
        tm_pause(xtm_query(XTM_QUERY_BACKOFF));
}

/* Example 3.3. */
static void committed(tm_name name)
{
    struct stats *own = &stats[TM_RECORD(name)];
    unsigned long lines = tm_committed_lines();
    tm_name rival = own->waiting_on;
    if (lines > 0) {
        tm_bloom_save(&own->bloom);
        own->size = tm_average_size(own->size, lines, TM_ONE / 2);
    }
    own->pressure = tm_pressure_after(own->pressure, 0);
    own->waiting_on = 0;
    tm_status_leave_(name);
    if (!rival || lines == 0)
        return;
    if (tm_bloom_meets(&stats[TM_RECORD(rival)].bloom)) {
        raise_confidence(name, rival);
    } else {
        tm_count(XTM_MANAGED_TOO_SERIAL);
        lower_confidence(name, rival);
    }
}

const struct tm_manager tm_manager_pts = {aborted, begin, committed, tm_status_leave_};
