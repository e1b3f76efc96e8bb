/* Comparing what the transaction has read with what memory now holds.
 *
 * A comparison that succeeds while stsw is held stays true until stsw is released. */
#include "tm/xtm/xtm.h"

#define CHUNK_WORDS 32

#define FIRST_HOLD (1UL << 21)
#define MAX_DOUBLINGS 40

void xtm_hold(struct xtm *xtm)
{
    if (!xtm->holds_stsw) {
        stsw_acquire();
        xtm->holds_stsw = true;
        xtm->held_since = now();
    }
}

/* For a transaction that may be waiting for another thread: whether it is exclusive, and should
 * keep stsw all the same. Each further loss doubles the time, so it wins in the end. */
bool xtm_keeps_stsw(const struct xtm *xtm, word until)
{
    if (!xtm->holds_stsw || !xtm_is_exclusive(xtm))
        return false;
    word doublings = xtm->losses - min(xtm->losses, xtm_query(XTM_QUERY_MAX_LOSSES));
    word since = max(xtm->held_since, xtm->pause ? xtm->pause->since : 0);
    return until < since + (FIRST_HOLD << min(doublings, MAX_DOUBLINGS));
}

void xtm_let_go(struct xtm *xtm, void (*release)(void))
{
    if (xtm->holds_stsw) {
        xtm->holds_stsw = xtm->is_current = false;
        release();
    }
}

/* The next first touch of a page that has changed. */
static struct entry *next_changed(const struct xtm *xtm, struct node *node)
{
    for (; node; node = node->next) {
        struct entry *entry = entry_of(node);
        if (entry->older)
            continue;
        if (original_has_changed(xtm, entry->page))
            return entry;
        shootdown_answer();
    }
    return NULL;
}

/* Returns null, or the outermost level that first touched a page that has changed since. */
struct level *xtm_validate(struct xtm *xtm)
{
    if (xtm->is_current)
        return NULL;
    xtm_work(xtm, XTM_WORK_VALIDATION);
    struct entry *changed =
        xtm_query(XTM_QUERY_SKIP_VALIDATION) ? NULL : next_changed(xtm, xtm->entries.first);
    xtm->is_current = xtm->holds_stsw && !changed;
    if (!changed)
        return NULL;
    xtm->changed = changed->page->address;
    return level_to_undo(xtm, changed->place);
}

/* Brings a chunk of one version up to date, but for the bytes that the transaction has written. */
static void pull_into(void *version, word offset, const word *old, const word *new)
{
    uint8_t *bytes = (uint8_t *)scratch_pin(version) + offset;
    for (word i = 0; i < CHUNK_WORDS; i++) {
        if (old[i] == new[i])
            continue;
        for (word at = i * sizeof(word); at < (i + 1) * sizeof(word); at++)
            if (bytes[at] == ((const uint8_t *)old)[at])
                bytes[at] = ((const uint8_t *)new)[at];
    }
    scratch_unpin(version);
}

static void pull_page(struct page *page, const char *original)
{
    word old[CHUNK_WORDS], new[CHUNK_WORDS];
    for (word offset = 0; offset < PAGE_SIZE; offset += sizeof old) {
        const char *base = (const char *)page_base(page) + offset;
        if (scratch_compare(base, original + offset, sizeof old) == 0)
            continue;
        if (scratch_copy(new, original + offset, sizeof new) < 0)
            return;
        scratch_copy(old, base, sizeof old);
        pull_into(page->private, offset, old, new);
        for (const struct entry *entry = page->newest; entry; entry = entry->older)
            if (entry->snapshot)
                pull_into(entry->snapshot, offset, old, new);
    }
}

/* For code that cannot be aborted: lets it see what others have changed, and dooms the levels that
 * had seen otherwise. The caller holds stsw. */
void xtm_pull(struct xtm *xtm)
{
    if (xtm->is_current)
        return;
    xtm_work(xtm, XTM_WORK_VALIDATION);
    for (struct entry *entry = next_changed(xtm, xtm->entries.first); entry;
         entry = next_changed(xtm, entry->node.next)) {
        uaddr address = entry->page->address;
        if (!xtm->doomed || entry->place < xtm->doomed) {
            xtm->doomed = entry->place;
            xtm->changed = address;
        }
        const char *original = original_open(xtm, address, space_protection(address));
        pull_page(entry->page, original);
        original_close(original, address);
    }
    xtm->is_current = true;
}
