/* The stack of open levels, with their checkpoints.
 *
 * Checkpoints lie side by side in scratch pages, so that deep nesting can be swapped. */
#include "tm/xtm/xtm.h"

struct checkpoint {
    word regs[32]; /* As the xbegin left them. */
    struct fp_state fp;
    word rd;
};

#define CHECKPOINTS_PER_PAGE (PAGE_SIZE / sizeof(struct checkpoint))

static struct pool levels = {.size = sizeof(struct level)};

static bool starts_page(word depth)
{
    return (depth - 1) % CHECKPOINTS_PER_PAGE == 0;
}

/* Two short cuts of equal length in a row are spanned by the next. */
static struct level *ancestor_for(struct level *parent)
{
    struct level *near = parent->ancestor, *far = near->ancestor;
    return parent->depth - near->depth == near->depth - far->depth ? far : parent;
}

/* Begins a level at the thread's registers. A rollback puts its status in the register `rd`. */
void level_push(struct xtm *xtm, struct thread *thread, word rd)
{
    struct level *parent = xtm->level, *level = pool_allocate(&levels);
    word depth = parent ? parent->depth + 1 : 1;
    *level = (struct level){
        .parent = parent,
        .ancestor = parent ? ancestor_for(parent) : level,
        .depth = depth,
        .place = ++xtm->last_place,
        .checkpoint = starts_page(depth) ? scratch_allocate() : parent->checkpoint + 1,
    };
    xtm->level = level;
    csr_write(XTM_CSR_STMCOUNT, depth);
    vit_protect(xtm);

    struct checkpoint *checkpoint = scratch_pin(level->checkpoint);
    fp_save(thread);
    memcpy(checkpoint->regs, thread->regs, sizeof checkpoint->regs);
    checkpoint->fp = thread->fp;
    checkpoint->rd = rd;
    scratch_unpin(level->checkpoint);
}

void level_pop(struct xtm *xtm)
{
    struct level *level = xtm->level;
    xtm->level = level->parent;
    csr_write(XTM_CSR_STMCOUNT, level->depth - 1);
    if (starts_page(level->depth))
        scratch_free(level->checkpoint);
    pool_free(&levels, level);
}

/* The innermost open level that owns a place. The short cuts make this logarithmic in the depth. */
struct level *level_at(const struct xtm *xtm, place place)
{
    struct level *level = xtm->level;
    while (level->place > place)
        level = level->ancestor->place > place ? level->ancestor : level->parent;
    return level;
}

/* The level that must roll back to undo a place, or all for 0, as far as the floor allows. */
struct level *level_to_undo(const struct xtm *xtm, place place)
{
    if (xtm->pause)
        place = max(place, xtm->pause->nest);
    if (place)
        return level_at(xtm, place);
    struct level *level = xtm->level;
    while (level->parent)
        level = level->ancestor;
    return level;
}

void level_restore(const struct level *level, struct thread *thread, word status)
{
    const struct checkpoint *checkpoint = scratch_pin_to_read(level->checkpoint);
    memcpy(thread->regs, checkpoint->regs, sizeof thread->regs);
    fp_replace(thread, &checkpoint->fp);
    if (checkpoint->rd)
        thread->regs[checkpoint->rd] = status;
    scratch_unpin(level->checkpoint);
}
