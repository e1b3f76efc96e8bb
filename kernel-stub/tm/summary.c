/* The summary signature (Moore 2007, 6.2.3): the union of the members' saved signatures.
 *
 * Each hart's copy covers every member but the one that it runs. Versions are numbered like TLB
 * flushes, and a hart catches up wherever it answers a shootdown. Whoever adds bits waits for the
 * running harts, holding no lock of this file. Nobody waits for bits to go: a stale one only
 * costs a trap.
 *
 * Harts copy the union with no lock. Whichever versions their words come from, each covers all that
 * were members throughout. Where the hardware keeps an exact summary, there are no words at all. */
#include "memory/memory.h"
#include "sched/sched.h"

#define MAX_WORDS (MAX_SIGNATURE_PAGES * PAGE_SIZE / sizeof(word))

static struct {
    atomic_ulong version;
    struct lock lock OWN_LINE;
    struct list members;
    atomic_ulong turnover;
    /* The bits of at least one member, and of at least two: so a member can take out its own. */
    struct {
        volatile word once, twice;
    } words[MAX_WORDS] OWN_LINE;
} summary OWN_LINE;

static struct pool members = {.size = sizeof(struct member)};

/* Pieces of signatures, by the logarithm of their words: from one word to a page. */
#define PIECE_SIZES 10
static struct pool pieces[PIECE_SIZES];

const struct member *summary_first_member(void)
{
    return (struct member *)summary.members.first;
}

/* How often a member has joined, left, or given up a level. */
word summary_turnover(void)
{
    return summary.turnover;
}

static word page_count(const struct member *member)
{
    return page_up(member->words * sizeof(word)) / PAGE_SIZE;
}

static struct pool *pool_of(const struct member *member)
{
    word index = 0;
    while (1UL << index < member->words && index < PIECE_SIZES - 1)
        index++;
    pieces[index].size = sizeof(word) << index;
    return &pieces[index];
}

/* A member that has just ended may outlive a snapshot, and so the size of its signatures. */
static word bits_of(const struct member *member, word index)
{
    return index < member->words ? *member_word(member, index) : 0;
}

static void install(void)
{
    const struct member *own = this_hart->member;
    word version = summary.version;
    for (word i = 0, count = signature_words(); i < count; i++) {
        word bits = summary.words[i].once;
        if (own)
            bits = (bits & ~bits_of(own, i)) | summary.words[i].twice;
        xtm_put(XTM_CONTEXT_SUMMARY + i, bits);
    }
    this_hart->summary_version = version;
}

/* For a hart that was interrupted, or that waits for anything in the kernel. Returns whether its
 * copy was stale. */
bool summary_answer(void)
{
    if (this_hart->summary_version == summary.version)
        return false;
    install();
    return true;
}

/* Says which member this hart runs from now on, if any. */
void summary_exclude(struct member *member)
{
    this_hart->member = member;
    install();
}

/* The caller holds the lock. */
static void recompute(void)
{
    for (word i = 0, count = signature_words(); i < count; i++) {
        word once = 0, twice = 0;
        FOR_EACH_MEMBER (member) {
            word bits = bits_of(member, i);
            twice |= once & bits;
            once |= bits;
        }
        if (summary.words[i].once != once || summary.words[i].twice != twice) {
            summary.words[i].twice = twice;
            summary.words[i].once = once;
        }
    }
    if (signature_words() != 0)
        summary.version++;
}

/* Idle harts are left asleep, and catch up when they wake. */
static void wait_for_other_harts(void)
{
    word wanted = summary.version;
    hart_set others = all_harts() & ~idle_harts() & ~hart_bit(this_hart);
    FOR_EACH_HART (hart, others)
        hart_interrupt(hart);
    FOR_EACH_HART (hart, others)
        while (hart->summary_version < wanted)
            shootdown_answer();
}

static bool signatures_differ(const struct member *member)
{
    for (word i = 0, count = signature_words(); i < count; i++)
        if (*member_word(member, i) != xtm_get(XTM_CONTEXT_SIGNATURES + i))
            return true;
    return false;
}

static struct member *member_create(const struct thread *thread)
{
    struct member *member = pool_allocate(&members);
    member->thread = thread;
    member->words = signature_words();
    for (word page = 0; page < page_count(member); page++)
        member->signatures[page] = pool_allocate(pool_of(member));
    member->next_reminder = time_after(now(), machine.timeslice);
    return member;
}

/* Makes the paused transaction a member, or brings its record up to date. Afterwards every other
 * hart's summary covers it. */
void summary_join(struct thread *thread)
{
    struct member *member = thread->context.member;
    word depth = csr_read(XTM_CSR_TMCOUNT);
    bool is_new = !member;
    bool has_news = is_new || depth < member->depth || tm_cannot_abort() != member->is_protected;
    bool has_new_bits = is_new || signatures_differ(member);
    if (is_new)
        member = thread->context.member = member_create(thread);

    acquire(&summary.lock);
    summary.turnover += is_new || depth < member->depth;
    member->stamp = csr_read(XTM_CSR_STMSTAMP);
    member->depth = depth;
    member->is_protected = tm_cannot_abort();
    if (is_new)
        list_append(&summary.members, &member->node);
    this_hart->member = member;
    if (has_new_bits) {
        for (word i = 0, count = signature_words(); i < count; i++)
            *member_word(member, i) = xtm_get(XTM_CONTEXT_SIGNATURES + i);
        recompute();
    }
    release(&summary.lock);

    if (has_new_bits && signature_words() != 0)
        wait_for_other_harts();
    if (has_news)
        tm_wake_blocked();
}

static void leave(struct thread *thread)
{
    struct member *member = thread->context.member;
    acquire(&summary.lock);
    list_remove(&summary.members, &member->node);
    summary.turnover++;
    recompute();
    release(&summary.lock);

    thread->context.member = NULL;
    summary_exclude(NULL);
    for (word page = 0; page < page_count(member); page++)
        pool_free(pool_of(member), member->signatures[page]);
    pool_free(&members, member);
    tm_wake_blocked();
}

/* For a running member: gives up what its end, an open commit or a partial abort has released. */
void summary_review(struct thread *thread)
{
    const struct member *member = thread->context.member;
    if (!tm_in_hardware() || csr_read(XTM_CSR_STMSTAMP) != member->stamp)
        leave(thread);
    else if (csr_read(XTM_CSR_TMCOUNT) < member->depth)
        summary_join(thread);
}

/* Whether some other member goes before the paused transaction. */
bool summary_has_older(const struct thread *thread)
{
    word stamp = csr_read(XTM_CSR_STMSTAMP);
    bool has_older = false;
    acquire(&summary.lock);
    FOR_EACH_MEMBER (member)
        if (member != thread->context.member)
            has_older |= member->is_protected || member->stamp < stamp;
    release(&summary.lock);
    return has_older;
}

/* Whether some member was protected when it last left its hart. */
bool summary_has_protected(void)
{
    bool has_protected = false;
    acquire(&summary.lock);
    FOR_EACH_MEMBER (member)
        has_protected |= member->is_protected;
    release(&summary.lock);
    return has_protected;
}
