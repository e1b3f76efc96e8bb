/* Gives blocks their names, with record and site numbers that count up from the first use, so that
 * managers' tables are dense. Once a thread has met a block, this only reads. */
#include <rvtm/scramble.h>

#include "schedule.h"

#define SLOT_BITS 12
#define SLOTS (1ul << SLOT_BITS)
#define MOST_PROBES 16
#define NAME_BITS 16

/* Threads this far apart share their names, so that short-lived ones do not fill the table. */
#define THREADS 128

static struct TM_OWN_LINES {
    unsigned long slots[SLOTS]; /* a key above a name */
    unsigned long sites[TM_SITES];
    unsigned long records;
} names;

static unsigned long site_of(unsigned long block)
{
    for (unsigned long site = 0; site < TM_SITES; site++) {
        unsigned long known = __atomic_load_n(&names.sites[site], __ATOMIC_RELAXED);
        if (known == 0)
            known = __sync_val_compare_and_swap(&names.sites[site], 0, block);
        if (known == 0 || known == block)
            return site;
    }
    return rvtm_scramble(block) % TM_SITES;
}

/* Record 0 is left out, so that no name is 0. */
static tm_name name_with(unsigned long block, unsigned long record)
{
    return (tm_name)(site_of(block) * TM_RECORDS + 1 + record % (TM_RECORDS - 1));
}

static __attribute__((noinline)) tm_name search(unsigned long home, unsigned long key,
                                                unsigned long block)
{
    for (unsigned long probe = 0; probe < MOST_PROBES; probe++) {
        unsigned long *slot = &names.slots[(home + probe) % SLOTS];
        if (__atomic_load_n(slot, __ATOMIC_RELAXED) == 0) {
            unsigned long record = __atomic_fetch_add(&names.records, 1, __ATOMIC_RELAXED);
            __sync_bool_compare_and_swap(slot, 0, key << NAME_BITS | name_with(block, record));
        }
        unsigned long entry = __atomic_load_n(slot, __ATOMIC_RELAXED);
        if (entry >> NAME_BITS == key)
            return (tm_name)entry;
    }
    return name_with(block, home);
}

tm_name tm_name_of_(unsigned long thread, unsigned long block, unsigned variant)
{
    /* 38 bits of an address, 7 and 3. */
    unsigned long key = (block * THREADS + thread % THREADS) * TM_VARIANTS + variant;
    unsigned long home = key * RVTM_GOLDEN_RATIO >> (64 - SLOT_BITS), entry = names.slots[home];
    return entry >> NAME_BITS == key ? (tm_name)entry : search(home, key, block);
}
