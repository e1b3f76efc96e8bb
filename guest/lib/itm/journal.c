/* The journal: how to cancel a block that is irrevocable, flattened or in an escape.
 *
 * Such a block takes its instrumented path, whose barriers save old bytes here. The journal is only
 * for cancelling. It is ordinary memory, so the rollback of a block around it undoes it too. */
#include <string.h>

#include "itm.h"

#define FIRST_CAPACITY 64

struct entry {
    enum entry_kind kind;
    unsigned size;
    void *address; /* of the old bytes, or the function's argument */
    union {
        char old[sizeof(long)];
        action *function;
    };
};

static void *allocate(size_t size)
{
    void *memory = tm_malloc(size);
    if (!memory)
        itm_fail_("out of memory for what __transaction_cancel would undo; split the block\n");
    return memory;
}

static struct entry *append(enum entry_kind kind, const void *address)
{
    struct itm_thread *self = &itm_self_;
    if (self->count == self->capacity) {
        LOGGED(self->capacity) = self->count ? 2 * self->count : FIRST_CAPACITY;
        struct entry *larger = allocate(self->capacity * sizeof *larger);
        if (self->entries)
            memcpy(larger, self->entries, self->count * sizeof *larger);
        tm_free(self->entries);
        LOGGED(self->entries) = larger;
    }
    struct entry *entry = &self->entries[LOGGED(self->count)++];
    LOGGED(*entry) = (struct entry){.kind = kind, .address = (void *)address};
    return entry;
}

/* The caller saves the registers. */
struct checkpoint *itm_journal_begin_(unsigned long level)
{
    struct itm_thread *self = &itm_self_;
    struct checkpoint *checkpoint = allocate(sizeof *checkpoint);
    checkpoint->outer = self->checkpoint;
    checkpoint->level = level;
    checkpoint->first_entry = self->count;
    checkpoint->commit_actions = self->commit_actions;
    return LOGGED(self->checkpoint) = checkpoint;
}

void itm_journal_save_(const void *address, size_t size)
{
    for (const char *at = address, *end = at + size; at < end;) {
        struct entry *entry = append(OLD_BYTES, at);
        while (entry->size < sizeof entry->old && at < end)
            entry->old[entry->size++] = *at++;
    }
}

void itm_journal_add_(enum entry_kind kind, action *function, void *argument)
{
    append(kind, argument)->function = function;
}

/* Gives the newest entry of this kind and argument another kind. False if there is none. */
bool itm_journal_change_(enum entry_kind kind, const void *argument, enum entry_kind new_kind)
{
    for (unsigned long i = itm_self_.count; i-- > 0;) {
        struct entry *entry = &itm_self_.entries[i];
        if (entry->kind == kind && entry->address == argument) {
            LOGGED(entry->kind) = new_kind;
            return true;
        }
    }
    return false;
}

/* Drops the innermost checkpoint. Its entries go to the next, or else the journal closes. */
void itm_journal_commit_(void)
{
    struct itm_thread *self = &itm_self_;
    struct checkpoint *checkpoint = self->checkpoint;
    LOGGED(self->checkpoint) = checkpoint->outer;
    tm_free(checkpoint);
    if (self->checkpoint)
        return;

    struct entry *entries = self->entries;
    unsigned long count = self->count;
    LOGGED(self->entries) = NULL;
    LOGGED(self->count) = 0;
    LOGGED(self->capacity) = 0;
    for (unsigned long i = 0; i < count; i++) {
        if (entries[i].kind == FREED || entries[i].kind == GARBAGE)
            entries[i].function(entries[i].address);
    }
    tm_free(entries);
}

/* Frames that are younger than the block are gone, and the runtime's own have taken their place. */
static void restore(const struct entry *entry, const struct checkpoint *checkpoint)
{
    unsigned long sp, address = (unsigned long)entry->address;
    __asm__ __volatile__("mv %0, sp" : "=r"(sp));
    if (address + entry->size > sp && address < checkpoint->registers.sp)
        return;
    volatile char *bytes = entry->address;
    tm_log_(bytes, entry->size);
    for (unsigned i = 0; i < entry->size; i++)
        bytes[i] = entry->old[i];
}

/* Undoes what is newer than `checkpoint`, and drops that with all inside it. */
void itm_journal_cancel_(struct checkpoint *checkpoint)
{
    struct itm_thread *self = &itm_self_;
    /* An action may add entries, and so move them all. */
    for (unsigned long i = self->count; i-- > checkpoint->first_entry;) {
        struct entry entry = self->entries[i];
        bool is_garbage = entry.kind == ALLOCATED || entry.kind == GARBAGE;
        LOGGED(self->entries[i].kind) = is_garbage ? GARBAGE : NOTHING;
        if (entry.kind == OLD_BYTES)
            restore(&entry, checkpoint);
        else if (entry.kind == UNDO)
            entry.function(entry.address);
    }
    while (self->count > checkpoint->first_entry && self->entries[self->count - 1].kind == NOTHING)
        LOGGED(self->count)--;

    for (const struct checkpoint *outer = checkpoint->outer; self->checkpoint != outer;)
        itm_journal_commit_();
}
