/* Copying the transaction's stores to the original pages. The caller holds stsw.
 *
 * A store fails only if the page has just been unmapped or protected, and is then lost as if that
 * had come a moment later. */
#include "tm/xtm/xtm.h"

#define WORD_BITS 64
#define BYTE_BITS 8

/* The blocks of a page that an open nest or an escape has changed. */
struct changes {
    word block_size;
    const char *before, *after;
    word blocks[PAGE_SIZE / sizeof(uint32_t) / WORD_BITS];
};

#define FOR_EACH_BLOCK(block, changes)                                                             \
    for (word group_ = 0; group_ < COUNT((changes)->blocks); group_++)                             \
        for (word block = group_ * WORD_BITS, rest_ = (changes)->blocks[group_]; rest_;            \
             block++, rest_ >>= 1)                                                                 \
            if (rest_ & 1)

/* Within a compensation it is the other way round; see compensation.c. */
static void announce(const struct xtm *xtm, bool is_publishing)
{
    xtm_mark(XTM_MARK_PUBLISH, xtm->pause ? !is_publishing : is_publishing, 0);
}

/* Tries each word that has changed since the entry's snapshot, by storing what is there already. */
static bool meets_straggler(const struct entry *entry)
{
    const word *before = scratch_pin_to_read(entry->snapshot);
    const word *after = scratch_pin_to_read(entry->page->private);
    long error = 0;
    for (word i = 0, value; i < PAGE_SIZE / sizeof value && !error; i++) {
        uaddr at = entry->page->address + i * sizeof value;
        if (before[i] != after[i] && !(error = peek_user(&value, at, sizeof value)))
            error = poke_user(at, &value, sizeof value);
    }
    scratch_unpin(entry->page->private);
    scratch_unpin(entry->snapshot);
    return error == -EAGAIN;
}

/* Whether a straggler holds a line that has been written since a place. */
bool publish_must_wait(struct xtm *xtm, place after)
{
    if (!xtm_has_stragglers(xtm))
        return false;
    bool must_wait = false;
    announce(xtm, true);
    for (struct entry *entry = entry_of(xtm->entries.last);
         entry && entry->place > after && !must_wait; entry = entry_of(entry->node.previous))
        must_wait = entry->snapshot && meets_straggler(entry);
    announce(xtm, false);
    return must_wait;
}

/* The outermost commit. It copies whole pages, unless stragglers may hold other lines of them. */
void publish_all(struct xtm *xtm)
{
    if (xtm_has_stragglers(xtm)) {
        publish_changes(xtm, 0);
        return;
    }
    xtm_work(xtm, XTM_WORK_COMMIT);
    announce(xtm, true);
    xtm->writable = NULL;
    for (struct entry *entry; (entry = vit_newest_after(xtm, 0)); vit_forget(xtm, entry)) {
        const struct page *page = entry->page;
        if (entry->snapshot && entry->snapshot == page->original)
            scratch_copy((void *)page->address, page->private, PAGE_SIZE);
        shootdown_answer();
    }
    announce(xtm, false);
}

static word block_of(const struct changes *changes, const char *page, word block)
{
    return changes->block_size == sizeof(word) ? ((const word *)page)[block]
                                               : ((const uint32_t *)page)[block];
}

static void find_changes(struct changes *changes)
{
    const word *before = (const word *)changes->before, *after = (const word *)changes->after;
    word per_word = sizeof(word) / changes->block_size;
#pragma GCC unroll 8
    for (word i = 0; i < PAGE_SIZE / sizeof(word); i++) {
        if (before[i] == after[i])
            continue;
        for (word block = i * per_word; block < (i + 1) * per_word; block++)
            if (block_of(changes, changes->before, block) !=
                block_of(changes, changes->after, block))
                changes->blocks[block / WORD_BITS] |= 1UL << block % WORD_BITS;
    }
}

/* Puts the changes in an ancestor's snapshot, so that its rollback keeps them. A block that the
 * ancestor has itself changed is left out from here on: as in hardware, that block stays isolated,
 * and the ancestor's rollback restores it. Returns whether any change is left. */
static bool patch(struct changes *changes, void *snapshot)
{
    char *page = scratch_pin(snapshot);
    word size = changes->block_size;
    bool is_any_left = false;
    FOR_EACH_BLOCK (block, changes) {
        if (block_of(changes, page, block) == block_of(changes, changes->before, block)) {
            memcpy(page + block * size, changes->after + block * size, size);
            is_any_left = true;
        } else {
            changes->blocks[block / WORD_BITS] &= ~(1UL << block % WORD_BITS);
        }
    }
    scratch_unpin(snapshot);
    return is_any_left;
}

/* A mask of the bytes of a word that are not zero. */
static word nonzero_bytes(word bits)
{
    for (word shift = BYTE_BITS / 2; shift; shift /= 2)
        bits |= bits >> shift;
    return (bits & ~0UL / UINT8_MAX) * UINT8_MAX;
}

/* Other threads may have written the bytes next to these since the snapshot. */
static void store_changed_bytes(const struct changes *changes, uaddr page)
{
    word size = changes->block_size;
    FOR_EACH_BLOCK (block, changes) {
        word after = block_of(changes, changes->after, block), value = 0;
        word changed = nonzero_bytes(after ^ block_of(changes, changes->before, block));
        if (copy_from_user(&value, page + block * size, size) < 0)
            return;
        value = (value & ~changed) | (after & changed);
        copy_to_user(page + block * size, &value, size);
    }
}

static void publish_entry(const struct entry *entry)
{
    struct changes changes = {
        .block_size = min(xtm_query(XTM_QUERY_LOG_GRANULARITY), sizeof(word)),
        .before = scratch_pin_to_read(entry->snapshot),
        .after = scratch_pin_to_read(entry->page->private),
    };
    find_changes(&changes);
    const struct entry *older = entry->older;
    while (older && older->snapshot && patch(&changes, older->snapshot))
        older = older->older;
    store_changed_bytes(&changes, entry->page->address);
    scratch_unpin(entry->page->private);
    scratch_unpin(entry->snapshot);
}

/* An open commit, or an escape's: publishes the bytes that have changed since a place, and forgets
 * what has been touched since. */
void publish_changes(struct xtm *xtm, place after)
{
    xtm_work(xtm, XTM_WORK_COMMIT);
    announce(xtm, true);
    vit_protect(xtm);
    for (struct entry *entry; (entry = vit_newest_after(xtm, after));) {
        if (entry->older && entry->older->place > after) {
            vit_fold(xtm, entry);
            continue;
        }
        if (entry->snapshot)
            publish_entry(entry);
        vit_forget(xtm, entry);
        shootdown_answer();
    }
    announce(xtm, false);
}
