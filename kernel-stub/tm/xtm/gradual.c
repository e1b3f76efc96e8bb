/* XTM-g and XTM-e (Chung et al. 2006): a transaction that outgrows the cache stays in hardware, and
 * the pages that overflow move to private copies, one at a time.
 *
 * The hardware finds conflicts on the lines that it still has. The moved pages are validated by
 * comparison: whole or, with an eviction log buffer, in the lines that were used. For all else that
 * such a transaction may meet, it starts again in XTM. */
#include "memory/paging.h"
#include "tm/xtm/xtm.h"

#define BUCKETS 32
#define WORD_BITS 64
#define SMALLEST_LINE 16

/* Private pages and snapshots cannot be swapped, so those of all threads get only this share. */
#define SHARE_OF_RAM 8

/* A transaction that stale pages have misled is looked for after this long, and then twice as long. */
#define FIRST_CHECK (1UL << 17)
#define CYCLES_PER_PAGE_CHECKED (1UL << 14)

#define XCOMMIT_SIZE 4

struct lines {
    word bits[PAGE_SIZE / SMALLEST_LINE / WORD_BITS];
};

/* An entry of the virtualization information table. */
struct moved_page {
    struct moved_page *next; /* In its bucket. */
    uaddr address;
    char *private, *snapshot;
    struct lines used, written; /* Only with an eviction log buffer. */
};

struct gradual {
    pte *root;
    struct moved_page *buckets[BUCKETS];
    word count;
    word since, next_check;
};

#define FOR_EACH_MOVED(page, gradual)                                                              \
    for (word bucket_ = 0; bucket_ < BUCKETS; bucket_++)                                           \
        for (const struct moved_page *page = (gradual)->buckets[bucket_]; page; page = page->next)

static struct pool pool = {.size = sizeof(struct gradual)};
static struct pool pages = {.size = sizeof(struct moved_page)};
static atomic_ulong frames_in_use OWN_LINE;

static word line_size(void)
{
    return xtm_query(XTM_QUERY_LINE_SIZE);
}

static void add_line(struct lines *lines, word line)
{
    lines->bits[line / WORD_BITS] |= 1UL << line % WORD_BITS;
}

#define FOR_EACH_LINE(line, lines)                                                                 \
    for (word group_ = 0; group_ < COUNT((lines)->bits); group_++)                                 \
        for (word line = group_ * WORD_BITS, rest_ = (lines)->bits[group_]; rest_;                 \
             line++, rest_ >>= 1)                                                                  \
            if (rest_ & 1)

static struct moved_page **bucket_of(struct gradual *gradual, uaddr address)
{
    return &gradual->buckets[address / PAGE_SIZE % BUCKETS];
}

static void work(word kind)
{
    xtm_mark(XTM_MARK_WORK, kind, 0);
}

static struct gradual *create(void)
{
    struct gradual *gradual = pool_allocate(&pool);
    *gradual = (struct gradual){.root = frame_allocate(), .since = now()};
    gradual->next_check = gradual->since + FIRST_CHECK;
    xtm_put(XTM_CONTEXT_PRIVATE_ROOT, physical(gradual->root));
    return gradual;
}

/* The hardware keeps the page's marks until the move, so the copy misses no conflict. */
static bool move(struct gradual *gradual, void *frame)
{
    uaddr address = space_page_of(frame);
    if (address == NO_ADDRESS || frames_in_use >= machine.memory_size / PAGE_SIZE / SHARE_OF_RAM)
        return false;
    frames_in_use += 2;
    struct moved_page *page = pool_allocate(&pages), **bucket = bucket_of(gradual, address);
    *page = (struct moved_page){
        .next = *bucket,
        .address = address,
        .snapshot = frame_allocate_to_overwrite(),
        .private = frame_allocate_to_overwrite(),
    };
    *bucket = page;
    gradual->count++;
    memcpy(page->snapshot, frame, PAGE_SIZE);
    memcpy(page->private, page->snapshot, PAGE_SIZE);
    *table_entry(gradual->root, address) =
        physical(page->private) >> PAGE_SHIFT << PTE_FRAME_SHIFT | XTM_PTE_OV | PTE_VALID;
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_PAGES_COPIED, 2);
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_VIT_ENTRIES, 1);
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_PAGES_MOVED, 1);
    return xtm_move(address, physical(page->private));
}

/* Empties the eviction log buffer into the table. */
static void merge_elb(struct gradual *gradual)
{
    for (word i = 0, count = xtm_get(XTM_CONTEXT_ELB_LENGTH), size = line_size(); i < count; i++) {
        word entry = xtm_get(XTM_CONTEXT_ELB + i);
        struct moved_page *page = *bucket_of(gradual, entry);
        while (page->address != page_down(entry))
            page = page->next;
        add_line(&page->used, entry % PAGE_SIZE / size);
        if (entry & XTM_ELB_WRITTEN)
            add_line(&page->written, entry % PAGE_SIZE / size);
    }
    xtm_put(XTM_CONTEXT_ELB_LENGTH, 0);
}

/* The line at this physical address has overflowed or, with 0, the eviction log buffer has. */
void gradual_overflow(struct thread *thread, word line)
{
    struct software_thread *software = &thread->tm.software;
    work(XTM_WORK_VERSIONING);
    if (!software->gradual)
        software->gradual = create();
    bool has_room = line == 0 || move(software->gradual, direct(page_down(line)));
    merge_elb(software->gradual);
    work(XTM_WORK_NONE);
    if (!has_room) {
        tm_virtualize(thread, XTM_CAUSE_CAPACITY);
        trap_continue(thread);
    }
}

static bool differs(const struct moved_page *page, word offset, word size)
{
    long result = scratch_compare(page->snapshot + offset, (char *)page->address + offset, size);
    return result != 0 && result != -EAGAIN;
}

static bool has_changed(const struct moved_page *page, bool by_line)
{
    if (!by_line)
        return differs(page, 0, PAGE_SIZE);
    FOR_EACH_LINE (line, &page->used)
        if (differs(page, line * line_size(), line_size()))
            return true;
    return false;
}

static bool validate(const struct gradual *gradual)
{
    bool is_valid = true, by_line = design_has(XTM_FEATURE_ELB);
    if (xtm_query(XTM_QUERY_SKIP_VALIDATION))
        return true;
    work(XTM_WORK_VALIDATION);
    FOR_EACH_MOVED (page, gradual) {
        if (is_valid && has_changed(page, by_line)) {
            xtm_mark(XTM_MARK_STALE_PAGE, page->address, 0);
            is_valid = false;
        }
        shootdown_answer();
    }
    work(XTM_WORK_NONE);
    return is_valid;
}

/* Aborts the transaction unless its pages are as it found them. */
static bool survives(struct gradual *gradual)
{
    merge_elb(gradual);
    if (validate(gradual))
        return true;
    xtm_doom(XTM_CAUSE_VALIDATION);
    return false;
}

/* Returns when it wants to look again. */
word gradual_before_return(struct thread *thread)
{
    struct gradual *gradual = thread->tm.software.gradual;
    word due = max(gradual->next_check, gradual->since + gradual->count * CYCLES_PER_PAGE_CHECKED);
    if (now() < due)
        return due;
    if (!survives(gradual))
        trap_continue(thread);
    return gradual->next_check = 2 * now() - gradual->since;
}

static void publish_line(const struct moved_page *page, word line)
{
    word size = line_size(), offset = line * size;
    if (scratch_compare(page->private + offset, page->snapshot + offset, size) != 0)
        copy_to_user(page->address + offset, page->private + offset, size);
}

static void publish(const struct moved_page *page)
{
    if (design_has(XTM_FEATURE_ELB)) {
        FOR_EACH_LINE (line, &page->written)
            publish_line(page, line);
    } else if (scratch_compare(page->private, page->snapshot, PAGE_SIZE) != 0) {
        copy_to_user(page->address, page->private, PAGE_SIZE);
    }
}

/* The two-phase commit. With the others stopped, nothing can beat the hardware's part any more; if
 * the pages hold too, they go to memory, and then the lines. */
void gradual_commit(struct thread *thread)
{
    struct gradual *gradual = thread->tm.software.gradual;
    stsw_acquire();
    if (csr_read(XTM_CSR_STMSTATUS) & XTM_STMSTATUS_LOST || !survives(gradual)) {
        stsw_release();
        trap_continue(thread);
    }
    work(XTM_WORK_COMMIT);
    xtm_mark(XTM_MARK_PUBLISH, 1, 0);
    FOR_EACH_MOVED (page, gradual) {
        publish(page);
        shootdown_answer();
    }
    xtm_mark(XTM_MARK_PUBLISH, 0, 0);
    xtm_publish();
    csr_write(XTM_CSR_STMSTAMP, 0);
    thread->regs[REG_PC] += XCOMMIT_SIZE;
    stsw_release();
    gradual_end(thread);
    work(XTM_WORK_NONE);
}

/* The hardware's transaction is over, and has forgotten the table. */
void gradual_end(struct thread *thread)
{
    struct gradual *gradual = thread->tm.software.gradual;
    thread->tm.software.gradual = NULL;
    for (word bucket = 0; bucket < BUCKETS; bucket++)
        for (struct moved_page *page = gradual->buckets[bucket], *next; page; page = next) {
            next = page->next;
            frame_free(page->private);
            frame_free(page->snapshot);
            pool_free(&pages, page);
        }
    frames_in_use -= 2 * gradual->count;
    table_free(gradual->root);
    pool_free(&pool, gradual);
}
