/* The areas of the address space, which never overlap, in an AVL tree by address.
 *
 * Each thread adds two or three. Every node knows the widest gap under it, so finding room takes no
 * longer than finding an address. */
#include "files/files.h"
#include "memory/memory.h"

static struct pool pool = {.size = sizeof(struct area)};
static struct area *root OWN_LINE;

FACTS(FACT(areas, &root));

static int height(const struct area *area)
{
    return area ? area->height : 0;
}

/* Recomputes what `area` knows of its subtree. */
static struct area *summarize(struct area *area)
{
    const struct area *left = area->left, *right = area->right;
    area->height = 1 + max(height(left), height(right));
    area->lowest = left ? left->lowest : area->start;
    area->highest = right ? right->highest : area->end;
    area->widest_gap = max(left ? max(left->widest_gap, area->start - left->highest) : 0,
                           right ? max(right->widest_gap, right->lowest - area->end) : 0);
    return area;
}

static struct area *lift_left(struct area *area)
{
    struct area *left = area->left;
    area->left = left->right;
    left->right = summarize(area);
    return summarize(left);
}

static struct area *lift_right(struct area *area)
{
    struct area *right = area->right;
    area->right = right->left;
    right->left = summarize(area);
    return summarize(right);
}

static struct area *balance(struct area *area)
{
    int lean = height(area->left) - height(area->right);
    if (lean > 1) {
        if (height(area->left->right) > height(area->left->left))
            area->left = lift_right(area->left);
        return lift_left(area);
    }
    if (lean < -1) {
        if (height(area->right->left) > height(area->right->right))
            area->right = lift_left(area->right);
        return lift_right(area);
    }
    return summarize(area);
}

static struct area *with(struct area *tree, struct area *area)
{
    if (!tree) {
        area->left = area->right = NULL;
        return summarize(area);
    }
    struct area **side = area->start < tree->start ? &tree->left : &tree->right;
    *side = with(*side, area);
    return balance(tree);
}

static struct area *without(struct area *tree, const struct area *area)
{
    if (tree != area) {
        struct area **side = area->start < tree->start ? &tree->left : &tree->right;
        *side = without(*side, area);
        return balance(tree);
    }
    if (!tree->right)
        return tree->left;
    struct area *next = tree->right;
    while (next->left)
        next = next->left;
    next->right = without(tree->right, next);
    next->left = tree->left;
    return balance(next);
}

static void insert(uaddr start, uaddr end, int protection, struct file *file, word offset)
{
    struct area *area = pool_allocate(&pool);
    area->start = start;
    area->end = end;
    area->protection = protection;
    area->file = file ? file_hold(file) : NULL;
    area->offset = offset;
    root = with(root, area);
}

static void destroy(struct area *area)
{
    if (area->file)
        file_release(area->file);
    pool_free(&pool, area);
}

static struct area *first_ending_after(uaddr address)
{
    struct area *found = NULL;
    for (struct area *area = root; area;) {
        if (area->end <= address) {
            area = area->right;
        } else if (area->start > address) {
            found = area;
            area = area->left;
        } else {
            return area;
        }
    }
    return found;
}

const struct area *area_at(uaddr address)
{
    const struct area *area = first_ending_after(address);
    return area && area->start <= address ? area : NULL;
}

bool area_overlaps(uaddr start, uaddr end)
{
    const struct area *area = first_ending_after(start);
    return area && area->start < end;
}

bool area_covers(uaddr start, uaddr end)
{
    for (const struct area *area; start < end; start = area->end)
        if (!(area = area_at(start)))
            return false;
    return true;
}

static uaddr find_gap(const struct area *tree, word size, uaddr floor, uaddr ceiling)
{
    if (!ends_by(floor, size, ceiling))
        return 0;
    if (!tree)
        return ceiling - size;
    if (tree->widest_gap < size && tree->lowest < floor + size && tree->highest + size > ceiling)
        return 0;
    uaddr above = find_gap(tree->right, size, max(floor, tree->end), ceiling);
    return above ? above : find_gap(tree->left, size, floor, min(ceiling, tree->start));
}

/* The highest place between floor and ceiling where `size` bytes are free, or 0. */
uaddr area_find_gap(word size, uaddr floor, uaddr ceiling)
{
    return find_gap(root, size, floor, ceiling);
}

static bool continues(const struct area *area, uaddr at, int protection, struct file *file,
                      word offset)
{
    return area && area->protection == protection && area->file == file &&
           (!file || area->offset - area->start == offset - at);
}

/* Adds an area where there is none, and joins it with neighbours that are like it. */
void area_add(uaddr start, uaddr end, int protection, struct file *file, word offset)
{
    const struct area *before = area_at(start - 1), *after = area_at(end);
    uaddr joined_start = continues(before, start, protection, file, offset) ? before->start : start;
    uaddr joined_end = continues(after, start, protection, file, offset) ? after->end : end;
    area_remove(joined_start, joined_end);
    insert(joined_start, joined_end, protection, file, offset - (start - joined_start));
}

/* Removes a range from whatever areas it meets. */
void area_remove(uaddr start, uaddr end)
{
    for (struct area *area; (area = first_ending_after(start)) && area->start < end;) {
        root = without(root, area);
        if (area->start < start)
            insert(area->start, start, area->protection, area->file, area->offset);
        if (area->end > end)
            insert(end, area->end, area->protection, area->file,
                   area->offset + (end - area->start));
        destroy(area);
    }
}
