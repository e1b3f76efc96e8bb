/* The B-tree of K. E. Moore, Log-Based Transactional Memory, 2007, section 5.2.1: 9-ary, five
 * levels deep at the start, with 80% lookups and 20% inserts, each one transaction.
 *
 * Every insert adds a new key, so inserts commute. Every lookup seeks a key that was there from the
 * start, so one that misses has seen half an insert. */
#include "harness/workload.h"

#define MAX_CHILDREN 9
#define MAX_KEYS (MAX_CHILDREN - 1)
#define MIN_KEYS (MAX_KEYS / 2)
#define MAX_SIZE 2000000
#define MAX_LEVELS 10 /* more would take more nodes than there are */
#define USUAL_KEYS_PER_NODE 5

/* It has room for one key too many, which it holds only until it is split. */
struct OWN_LINES node {
    unsigned count;
    bool leaf;
    unsigned long keys[MAX_KEYS + 1];
    struct node *children[MAX_CHILDREN + 1];
    unsigned long values[MAX_KEYS + 1];
};

/* A key on its way into a node, with the subtree of the keys just above it. */
struct entry {
    unsigned long key, value;
    struct node *right;
};

/* What a walk of the whole tree has met so far. */
struct census {
    unsigned long keys, last_key, checksum;
};

static struct OWN_LINES {
    struct node *root;
} tree;

static unsigned long levels_at_start;

/* Items below options.size are there from the start. Operation n may insert item size + n. */
static unsigned long key_of(unsigned long item)
{
    return rvtm_scramble(item);
}

static unsigned long value_of(unsigned long key)
{
    return ~key;
}

/* The first place whose key is not below `key`. */
static unsigned place_of(const struct node *node, unsigned long key)
{
    unsigned place = 0;
    while (place < node->count && node->keys[place] < key)
        place++;
    return place;
}

static const unsigned long *find(unsigned long key)
{
    for (const struct node *node = tree.root;;) {
        unsigned place = place_of(node, key);
        if (place < node->count && node->keys[place] == key)
            return &node->values[place];
        if (node->leaf)
            return NULL;
        node = node->children[place];
    }
}

static struct node *new_node(struct pool *pool, bool leaf, struct node *first_child)
{
    struct node *node = pool_take(pool);
    LOGGED(node->count) = 0;
    LOGGED(node->leaf) = leaf;
    LOGGED(node->children[0]) = first_child;
    return node;
}

static void put(struct node *node, unsigned place, struct entry entry)
{
    for (unsigned i = LOGGED(node->count)++; i > place; i--) {
        LOGGED(node->keys[i]) = node->keys[i - 1];
        LOGGED(node->values[i]) = node->values[i - 1];
        if (!node->leaf)
            LOGGED(node->children[i + 1]) = node->children[i];
    }
    LOGGED(node->keys[place]) = entry.key;
    LOGGED(node->values[place]) = entry.value;
    if (!node->leaf)
        LOGGED(node->children[place + 1]) = entry.right;
}

static struct entry entry_at(const struct node *node, unsigned place)
{
    struct node *right = node->leaf ? NULL : node->children[place + 1];
    return (struct entry){node->keys[place], node->values[place], right};
}

/* Moves the upper half to a new node, and returns the middle key for the parent. */
static struct entry split(struct pool *pool, struct node *node)
{
    struct entry middle = entry_at(node, MIN_KEYS);
    middle.right = new_node(pool, node->leaf, middle.right);
    for (unsigned i = MIN_KEYS + 1; i < node->count; i++)
        put(middle.right, middle.right->count, entry_at(node, i));
    LOGGED(node->count) = MIN_KEYS;
    return middle;
}

/* Leaves `node` itself for the caller to split. */
static void add_below(struct pool *pool, struct node *node, unsigned long key)
{
    unsigned place = place_of(node, key);
    if (node->leaf) {
        put(node, place, (struct entry){key, value_of(key), NULL});
        return;
    }
    struct node *child = node->children[place];
    add_below(pool, child, key);
    if (child->count > MAX_KEYS)
        put(node, place, split(pool, child));
}

static void add(struct pool *pool, unsigned long key)
{
    struct node *root = tree.root;
    add_below(pool, root, key);
    if (root->count > MAX_KEYS) {
        LOGGED(tree.root) = new_node(pool, false, root);
        put(tree.root, 0, split(pool, root));
    }
}

static NAMED void insert(struct pool *pool, unsigned long key)
{
    pool_reserve(pool, MAX_LEVELS);
    enum sync sync = enter();
    add(pool, key);
    leave(sync);
}

static NAMED void look_up(unsigned long key)
{
    enum sync sync = enter();
    const unsigned long *value = find(key);
    bool right = value && *value == value_of(key);
    leave(sync);
    if (!right)
        fail("a lookup did not find key %lx with its value", key);
}

static unsigned long count_levels(void)
{
    unsigned long levels = 1;
    for (const struct node *node = tree.root; !node->leaf; node = node->children[0])
        levels++;
    return levels;
}

static void set_up(struct worker *worker)
{
    unsigned long keys = options.size + options.operations * options.updates / 100;
    pools_set_up(sizeof(struct node), keys / USUAL_KEYS_PER_NODE + MAX_LEVELS);
    pool_reserve(&worker->pool, 1);
    tree.root = new_node(&worker->pool, true, NULL);
    for (unsigned long item = 0; item < options.size; item++) {
        pool_reserve(&worker->pool, MAX_LEVELS);
        add(&worker->pool, key_of(item));
    }
    levels_at_start = count_levels();
}

static void operate(struct worker *worker, unsigned long number, struct random *random)
{
    if (random_chance(random, options.updates))
        insert(&worker->pool, key_of(options.size + number));
    else
        look_up(key_of(random_below(random, options.size)));
}

static void inspect(const struct node *node, unsigned long levels, struct census *census)
{
    if (node->count > MAX_KEYS || (node != tree.root && node->count < MIN_KEYS))
        fail("a node has %lu keys", (unsigned long)node->count);
    if (node->leaf != (levels == 1))
        fail("the leaves are not all at one depth");
    for (unsigned i = 0; i <= node->count; i++) {
        if (!node->leaf)
            inspect(node->children[i], levels - 1, census);
        if (i == node->count)
            break;
        unsigned long key = node->keys[i];
        if (census->keys++ > 0 && key <= census->last_key)
            fail("key %lx is out of order", key);
        if (node->values[i] != value_of(key))
            fail("key %lx has another key's value", key);
        census->last_key = key;
        census->checksum += key;
    }
}

static void verify(unsigned long tally)
{
    (void)tally;
    unsigned long inserts = 0, checksum = 0;
    for (unsigned long item = 0; item < options.size; item++)
        checksum += key_of(item);
    for (unsigned long number = 0; number < options.operations; number++) {
        struct random random = random_for(number);
        if (random_chance(&random, options.updates)) {
            checksum += key_of(options.size + number);
            inserts++;
        }
    }

    struct census census = {0};
    inspect(tree.root, count_levels(), &census);
    if (census.keys != options.size + inserts)
        fail("the tree has %lu keys, not %lu", census.keys, options.size + inserts);
    if (census.checksum != checksum)
        fail("the tree's keys are not those that were inserted");
    print("btree: %lu inserts and %lu lookups on %lu keys in %lu levels, checksum %lx: verified\n",
          inserts, options.operations - inserts, options.size, levels_at_start, checksum);
}

const struct workload workload = {
    .name = "btree",
    .about = "Lookups and inserts in a 9-ary B-tree of five levels (Moore 5.2.1)",
    .size = {"keys at the start", 1, MAX_SIZE, 6000},
    .updates = {"percent of operations that insert; the rest look up", 0, 100, 20},
    .default_operations = 10000,
    .set_up = set_up,
    .operate = operate,
    .verify = verify,
};
