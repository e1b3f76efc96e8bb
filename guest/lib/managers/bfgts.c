/* BFGTS's tables, and how it learns (Blake 2011, 4.2.2).
 *
 * Each hart has its own confidences, between sites. A block's *similarity* is how much of its set it
 * shares with its last one. Similar blocks will meet again, so their confidence rises fast and
 * falls slowly. src/tm/scheduling/ideal.rs does the same on exact sets. */
#include "bfgts.h"

#include <rvtm/bloom.h>

static struct __attribute__((aligned(64))) stats {
    unsigned long size;
    /* Its distance from a half, which is what is assumed until there is a second filter. */
    int similarity;
    unsigned commits_to_skip;
    tm_name waiting_on;
    unsigned char has_bloom;
    struct tm_bloom bloom;
} stats[TM_RECORDS] TM_OWN_LINES;

static unsigned char confidence[MOST_HARTS][TM_SITES][TM_SITES] TM_OWN_LINES;

#define HALF ((long)TM_ONE / 2)

static struct stats *stats_of(tm_name name)
{
    return &stats[TM_RECORD(name)];
}

unsigned char *tm_bfgts_row_(tm_name name)
{
    return confidence[xtm_query(XTM_QUERY_HART)][TM_SITE(name)];
}

static unsigned long similarity(tm_name first, tm_name second)
{
    return (unsigned long)(HALF + (stats_of(first)->similarity + stats_of(second)->similarity) / 2);
}

static unsigned long scaled(unsigned long value, unsigned long share)
{
    return (value * share + HALF) / TM_ONE;
}

static void strengthen(tm_name own, tm_name other)
{
    unsigned char *entry = &tm_bfgts_row_(own)[TM_SITE(other)];
    unsigned long most = xtm_query(XTM_QUERY_BFGTS_MAX);
    unsigned long sum = *entry + scaled(xtm_query(XTM_QUERY_BFGTS_INCREMENT), similarity(own, other));
    *entry = (unsigned char)(sum < most ? sum : most);
}

static void weaken(tm_name own, tm_name other, unsigned long most)
{
    unsigned char *entry = &tm_bfgts_row_(own)[TM_SITE(other)];
    unsigned long step = scaled(most, TM_ONE - similarity(own, other));
    *entry = (unsigned char)(*entry > step ? *entry - step : 0);
}

static int is_small(const struct stats *of)
{
    return of->size < xtm_query(XTM_QUERY_SMALL) * TM_ONE;
}

int tm_bfgts_suspend_(tm_name name, tm_name rival)
{
    weaken(name, rival, xtm_query(XTM_QUERY_BFGTS_DECAY));
    stats_of(name)->waiting_on = rival;
    return is_small(stats_of(rival));
}

void tm_bfgts_conflict_(const struct tm_attempt *attempt)
{
    if (attempt->rival) {
        strengthen(attempt->name, attempt->rival);
        strengthen(attempt->rival, attempt->name);
    } else {
        tm_back_off(attempt);
    }
}

/* A small block could not afford this at each commit. */
static void update_bloom(struct stats *own, unsigned long weight)
{
    if (!own->has_bloom) {
        tm_bloom_save(&own->bloom);
        own->has_bloom = 1;
    } else if (own->commits_to_skip > 0 && is_small(own)) {
        own->commits_to_skip--;
    } else {
        unsigned long old = (unsigned long)(HALF + own->similarity);
        unsigned long shared = tm_bloom_replace(&own->bloom);
        own->similarity = (int)((long)tm_average_similarity(old, shared, own->size, weight) - HALF);
        own->commits_to_skip = (unsigned)xtm_query(XTM_QUERY_BFGTS_INTERVAL) - 1;
    }
}

void tm_bfgts_committed_(tm_name name)
{
    struct stats *own = stats_of(name);
    unsigned long lines = tm_committed_lines(), weight = xtm_query(XTM_QUERY_BFGTS_WEIGHT);
    tm_name rival = own->waiting_on;
    own->waiting_on = 0;
    if (lines == 0)
        return;
    own->size = tm_average_size(own->size, lines, weight);
    update_bloom(own, weight);
    if (!rival)
        return;
    if (stats_of(rival)->has_bloom && tm_bloom_meets(&stats_of(rival)->bloom)) {
        strengthen(name, rival);
    } else {
        tm_count(XTM_MANAGED_TOO_SERIAL);
        weaken(name, rival, xtm_query(XTM_QUERY_BFGTS_DECREMENT));
    }
}

void tm_bfgts_forget_(tm_name name)
{
    stats_of(name)->has_bloom = 0;
}
