/* The virtualization information table: a private page at first touch, and a snapshot at each
 * segment's first write.
 *
 * Entries are listed in the order of their places, and pages are found by a digital search tree.
 * Pages leave in the reverse of the order in which they came, so one that leaves is always a leaf.
 * A page is mapped writable only if the current segment has a snapshot of it. */
#include "tm/xtm/xtm.h"

static struct pool pages = {.size = sizeof(struct page)};
static struct pool entries = {.size = sizeof(struct entry)};

/* Where the page is in the tree, or would go. */
static struct page **find(struct xtm *xtm, uaddr address)
{
    struct page **link = &xtm->pages;
    for (word path = address >> PAGE_SHIFT; *link && (*link)->address != address; path >>= 1)
        link = &(*link)->children[path & 1];
    return link;
}

static place current_barrier(const struct xtm *xtm)
{
    return max(xtm->escape, xtm->compensation ? xtm->compensation->place : 0);
}

static void add_entry(struct xtm *xtm, struct page *page)
{
    struct entry *entry = pool_allocate(&entries);
    *entry = (struct entry){
        .page = page,
        .older = page->newest,
        .place = ++xtm->last_place,
        .barrier = current_barrier(xtm),
    };
    page->newest = entry;
    list_append(&xtm->entries, &entry->node);
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_VIT_ENTRIES, 1);
}

static void *snapshot_of(const struct page *page)
{
    void *snapshot = scratch_allocate();
    scratch_copy(snapshot, page->private, PAGE_SIZE);
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_PAGES_COPIED, 1);
    return snapshot;
}

/* Returns null if another thread has just unmapped the original. */
static struct page *add_page(struct xtm *xtm, uaddr address, int protection)
{
    void *private = scratch_allocate();
    if (original_copy(xtm, private, address, protection) < 0) {
        scratch_free(private);
        return NULL;
    }
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_PAGES_COPIED, 1);
    struct page *page = pool_allocate(&pages);
    *page = (struct page){
        .address = address,
        .private = private,
        .mapping = table_entry(xtm->root, address),
    };
    add_entry(xtm, page);
    xtm->page_count++;
    return page;
}

/* Closed commits join segments, and leave it to this to drop the snapshots that are then spare. */
static void fold_committed(struct xtm *xtm, struct page *page)
{
    while (page->newest->older) {
        struct entry *entry = page->newest;
        if (entry->older->place < max(entry->barrier, level_at(xtm, entry->place)->place))
            return;
        vit_fold(xtm, entry);
    }
}

static void make_writable(struct xtm *xtm, struct page *page)
{
    fold_committed(xtm, page);
    if (page->newest->place < max(current_barrier(xtm), xtm->level->place))
        add_entry(xtm, page);
    if (!page->newest->snapshot) {
        page->newest->snapshot = snapshot_of(page);
        if (!page->original)
            page->original = page->newest->snapshot;
    }
    page->is_writable = true;
    page->next_writable = xtm->writable;
    xtm->writable = page;
}

static void map(struct page *page)
{
    int protection = page->protection | (page->protection & PROT_WRITE ? PROT_READ : 0);
    scratch_alias(page->private, page->mapping,
                  page->is_writable ? protection : protection & ~PROT_WRITE);
}

/* Serves a page fault. Returns false if the program may not make that access. */
bool vit_touch(struct xtm *xtm, uaddr address, word cause)
{
    int protection = space_protection(address);
    int needed = cause == TRAP_FETCH_PAGE_FAULT   ? PROT_EXEC
                 : cause == TRAP_STORE_PAGE_FAULT ? PROT_WRITE
                                                  : PROT_READ | PROT_WRITE;
    if (!(protection & needed))
        return false;

    xtm_work(xtm, XTM_WORK_VERSIONING);
    struct page **link = find(xtm, page_down(address));
    if (!*link && !(*link = add_page(xtm, page_down(address), protection)))
        return false;
    struct page *page = *link;
    page->protection |= protection;
    if (cause == TRAP_STORE_PAGE_FAULT && !page->is_writable)
        make_writable(xtm, page);
    map(page);
    return true;
}

/* Makes the next write to each page fault. For when a segment begins or entries go. */
void vit_protect(struct xtm *xtm)
{
    for (struct page *page = xtm->writable; page; page = page->next_writable) {
        page->is_writable = false;
        scratch_unalias(page->private);
    }
    xtm->writable = NULL;
}

struct entry *vit_newest_after(const struct xtm *xtm, place place)
{
    struct entry *entry = entry_of(xtm->entries.last);
    return entry && entry->place > place ? entry : NULL;
}

/* Each of the rest removes an entry, which is its page's newest. This one keeps what the private
 * page holds, unless the page goes too. */
void vit_forget(struct xtm *xtm, struct entry *entry)
{
    struct page *page = entry->page;
    if (entry->snapshot) {
        if (page->original == entry->snapshot)
            page->original = NULL;
        scratch_free(entry->snapshot);
    }
    page->newest = entry->older;
    list_remove(&xtm->entries, &entry->node);
    pool_free(&entries, entry);

    if (!page->newest) {
        *find(xtm, page->address) = NULL;
        xtm->page_count--;
        scratch_free(page->private);
        pool_free(&pages, page);
    }
}

/* Merges it into the one before. */
void vit_fold(struct xtm *xtm, struct entry *entry)
{
    if (!entry->older->snapshot) {
        entry->older->snapshot = entry->snapshot;
        entry->snapshot = NULL;
    }
    vit_forget(xtm, entry);
}

/* Undoes its writes, with no copying: the snapshot becomes the private page. */
void vit_undo(struct xtm *xtm, struct entry *entry)
{
    struct page *page = entry->page;
    if (entry->snapshot) {
        if (page->original == entry->snapshot)
            page->original = NULL;
        scratch_free(page->private);
        page->private = entry->snapshot;
        entry->snapshot = NULL;
    }
    vit_forget(xtm, entry);
}
