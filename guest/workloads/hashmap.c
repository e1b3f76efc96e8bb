/* Lookups, inserts and removals in a hash table of sorted chains.
 *
 * Even keys are always there, so a lookup that misses one has followed a removed node. An update
 * picks an odd key, and removes it if it is there and inserts it if not. So updates commute. */
#include "harness/workload.h"

#define MAX_KEYS (1 << 21)
#define KEYS_PER_BUCKET 4

struct OWN_LINES node {
    struct node *next;
    unsigned long key, value;
};

/* Not padded: neighbouring buckets share a line, as in any hash table. */
static struct OWN_LINES {
    struct node *first[MAX_KEYS / KEYS_PER_BUCKET];
} buckets;

static unsigned long bucket_count(void)
{
    return (options.size + KEYS_PER_BUCKET - 1) / KEYS_PER_BUCKET;
}

static struct node **bucket_of(unsigned long key)
{
    return &buckets.first[rvtm_scramble(key) % bucket_count()];
}

static unsigned long value_of(unsigned long key)
{
    return ~key;
}

static bool is_permanent(unsigned long key)
{
    return key % 2 == 0;
}

/* Half of the odd keys are there at the start, as they will be in the long run. */
static bool is_initial(unsigned long key)
{
    return key % 4 != 3;
}

static unsigned long draw_odd_key(struct random *random)
{
    return 2 * random_below(random, options.size / 2) + 1;
}

/* The link that leads to `key`, or to where it belongs. */
static struct node **seek(struct node **link, unsigned long key)
{
    while (*link && (*link)->key < key)
        link = &(*link)->next;
    return link;
}

static void flip(struct pool *pool, struct node **bucket, unsigned long key)
{
    struct node **link = seek(bucket, key);
    struct node *node = *link;
    if (node && node->key == key) {
        LOGGED(*link) = node->next;
        pool_give(pool, node);
    } else {
        struct node *added = pool_take(pool);
        LOGGED(*added) = (struct node){.next = node, .key = key, .value = value_of(key)};
        LOGGED(*link) = added;
    }
}

static NAMED void update(struct pool *pool, unsigned long key)
{
    struct node **bucket = bucket_of(key);
    pool_reserve(pool, 1);
    enum sync sync = enter();
    flip(pool, bucket, key);
    leave(sync);
}

static NAMED void look_up(unsigned long key)
{
    struct node **bucket = bucket_of(key);
    enum sync sync = enter();
    const struct node *node = *seek(bucket, key);
    bool right = node && node->key == key ? node->value == value_of(key) : !is_permanent(key);
    leave(sync);
    if (!right)
        fail("a lookup did not find key %lu with its value", key);
}

static void set_up(struct worker *worker)
{
    pools_set_up(sizeof(struct node), options.size);
    for (unsigned long key = 0; key < options.size; key++) {
        if (is_initial(key)) {
            pool_reserve(&worker->pool, 1);
            flip(&worker->pool, bucket_of(key), key);
        }
    }
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    (void)number;
    if (random_chance(random, options.updates))
        update(&worker->pool, draw_odd_key(random));
    else
        look_up(random_below(random, options.size));
}

static void verify(unsigned long tally)
{
    (void)tally;
    static bool flipped[MAX_KEYS];
    unsigned long updates = 0;
    for (unsigned long number = 0; number < options.operations; number++) {
        struct random random = random_for(number);
        if (random_chance(&random, options.updates)) {
            flipped[draw_odd_key(&random)] ^= true;
            updates++;
        }
    }

    unsigned long nodes = 0;
    for (unsigned long i = 0; i < bucket_count(); i++) {
        for (const struct node *node = buckets.first[i]; node; node = node->next, nodes++) {
            if (node->next && node->next->key <= node->key)
                fail("chain %lu is out of order", i);
        }
    }

    unsigned long keys = 0, checksum = 0;
    for (unsigned long key = 0; key < options.size; key++) {
        const struct node *node = *seek(bucket_of(key), key);
        bool present = node && node->key == key && node->value == value_of(key);
        if (present != (is_initial(key) != flipped[key]))
            fail("key %lu is %s", key, present ? "there but was removed" : "missing");
        keys += present;
        checksum = rvtm_scramble(checksum + present);
    }
    if (nodes != keys)
        fail("the table has %lu nodes for %lu keys", nodes, keys);
    print("hashmap: %lu updates and %lu lookups on %lu keys, checksum %lx: verified\n", updates,
          options.operations - updates, options.size, checksum);
}

const struct workload workload = {
    .name = "hashmap",
    .about = "Lookups, inserts and removals in a chained hash table",
    .size = {"keys, four to a bucket", 2, MAX_KEYS, 1024},
    .updates = {"percent of operations that insert or remove; the rest look up", 0, 100, 40},
    .default_operations = 20000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
