/* Reading the original pages, as they are in the committed state.
 *
 * That is done through the program's addresses, which waits for hardware transactions. Where that
 * cannot work, the frame is read instead: for execute-only memory, and beside stragglers. */
#include "tm/xtm/xtm.h"

/* Returns what scratch_copy() and scratch_compare() are to read, until original_close(). */
const char *original_open(const struct xtm *xtm, uaddr address, int protection)
{
    bool has_stragglers = xtm_has_stragglers(xtm);
    if (!has_stragglers && protection != PROT_EXEC)
        return (const char *)address;

    void *copy = scratch_allocate(), *bytes = scratch_pin(copy);
    long error = copy_from_frames(bytes, address, PAGE_SIZE);
    if (has_stragglers)
        stragglers_undo_in(bytes, address);
    scratch_unpin(copy);
    if (!error)
        return copy;
    scratch_free(copy);
    return (const char *)address;
}

void original_close(const char *original, uaddr address)
{
    if (original != (const char *)address)
        scratch_free((void *)original);
}

/* Fails if another thread has just unmapped the page. The copy may be torn between two commits,
 * which validation finds out. */
long original_copy(struct xtm *xtm, void *to, uaddr address, int protection)
{
    const char *original = original_open(xtm, address, protection);
    long error = scratch_copy(to, original, PAGE_SIZE);
    original_close(original, address);
    if (error == -EAGAIN) {
        xtm_hold(xtm);
        error = original_copy(xtm, to, address, protection);
        xtm_let_go(xtm, stsw_release);
    }
    return error;
}

/* A page also changes by being unmapped, or by losing rights. Unless the caller holds stsw, this
 * may miss a change. */
bool original_has_changed(const struct xtm *xtm, const struct page *page)
{
    int protection = space_protection(page->address);
    if (page->protection & ~protection)
        return true;
    const char *original = original_open(xtm, page->address, protection);
    long result = scratch_compare(page_base(page), original, PAGE_SIZE);
    original_close(original, page->address);
    return result != 0 && result != -EAGAIN;
}
