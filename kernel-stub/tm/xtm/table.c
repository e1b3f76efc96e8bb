/* The transaction's page table, and switching between it and the master table.
 *
 * It maps only private pages, and shares the kernel's upper half. It is changed only while no hart
 * uses it, and every switch flushes the TLB, so only the pager needs a shootdown for it. */
#include "tm/xtm/xtm.h"

#define TOP_LEVEL 2
#define LOWER_HALF (PTES_PER_TABLE / 2)

extern pte root_table[PTES_PER_TABLE];

/* A root with an empty lower half, for all transactions. */
static pte *_Atomic blank_root;

static pte *new_root(void)
{
    pte *root = frame_allocate();
    memcpy(root + LOWER_HALF, root_table + LOWER_HALF, LOWER_HALF * sizeof *root);
    return root;
}

void table_create(struct xtm *xtm)
{
    if (!blank_root) {
        pte *root = new_root(), *none = NULL;
        if (!atomic_compare_exchange_strong(&blank_root, &none, root))
            frame_free(root);
    }
    xtm->root = new_root();
}

static void free_tables(pte *table, int level)
{
    const word *entries = (const word *)table;
    word count = level == TOP_LEVEL ? LOWER_HALF : level > 0 ? PTES_PER_TABLE : 0;
    for (word i = 0; i < count; i++)
        if (entries[i])
            free_tables(pte_frame(entries[i]), level - 1);
    frame_free(table);
}

/* No page is mapped any more. */
void table_free(pte *root)
{
    if (root)
        free_tables(root, TOP_LEVEL);
}

/* Makes the tables on the way. */
pte *table_entry(pte *table, uaddr address)
{
    for (int level = TOP_LEVEL;; level--) {
        word index = address >> (PAGE_SHIFT + level * PTE_INDEX_BITS) & (PTES_PER_TABLE - 1);
        pte *entry = &table[index];
        if (level == 0)
            return entry;
        if (!*entry)
            *entry = physical(frame_allocate()) >> PAGE_SHIFT << PTE_FRAME_SHIFT | PTE_VALID;
        table = pte_frame(*entry);
    }
}

static void use(const pte *root)
{
    csr_write(satp, SATP_SV39 | physical(root) >> PAGE_SHIFT);
    asm volatile("sfence.vma" : : : "memory");
}

static void show(struct xtm *xtm, enum view view)
{
    xtm->view = view;
    use(view == VIEW_MASTER ? root_table : view == VIEW_PRIVATE ? xtm->root : blank_root);
}

/* Says what the following cycles are spent on. */
void xtm_work(struct xtm *xtm, word work)
{
    if (xtm->work != work) {
        xtm->work = work;
        xtm_mark(XTM_MARK_WORK, work, 0);
    }
}

/* Stops the clock of the program's running. */
void xtm_count_running(struct xtm *xtm)
{
    if (xtm->running_since)
        xtm->ran += now() - xtm->running_since;
    xtm->running_since = 0;
}

void xtm_enter(struct xtm *xtm)
{
    xtm_count_running(xtm);
    if (xtm->view != VIEW_MASTER)
        show(xtm, VIEW_MASTER);
}

void xtm_leave(struct xtm *xtm)
{
    xtm_work(xtm, XTM_WORK_NONE);
    if (xtm->level)
        show(xtm, xtm->escape && !xtm->is_current ? VIEW_BLANK : VIEW_PRIVATE);
}

/* For when the transaction may have ended. */
void xtm_leave_if_any(struct thread *thread)
{
    if (thread->tm.software.xtm)
        xtm_leave(thread->tm.software.xtm);
}

void xtm_switch_out(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (!xtm)
        return;
    xtm_count_running(xtm);
    if (xtm->work != XTM_WORK_NONE)
        xtm_mark(XTM_MARK_WORK, XTM_WORK_NONE, 0);
    if (xtm->view != VIEW_MASTER)
        use(root_table);
}

void xtm_switch_in(struct thread *thread)
{
    struct xtm *xtm = thread->tm.software.xtm;
    if (!xtm)
        return;
    if (xtm->work != XTM_WORK_NONE)
        xtm_mark(XTM_MARK_WORK, xtm->work, 0);
    if (xtm->view != VIEW_MASTER)
        show(xtm, xtm->view);
}
