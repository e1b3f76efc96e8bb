/* What each hart has lately faulted on, once RAM has run short.
 *
 * An instruction may need several pages at once: two of text, two of data, and those of its log
 * records. So that it gets them all however hard others press, a hart holds the frames of its last
 * faults against the pager, and a thread's first faults on a hart do not use up its slice. */
#include "memory/paging.h"
#include "sched/sched.h"

#define RECENT 8

/* A fault this near an earlier one continues its sweep. */
#define SWEEP_STEP (2 * READ_BATCH * PAGE_SIZE)

static struct recent {
    struct frame *held[RECENT];
    uaddr swapped_in[RECENT];
    unsigned holds, swap_ins;

    /* The holds since a thread got this hart at `run_start`. */
    word run_start;
    unsigned holds_in_run;
} OWN_LINE recents[MAX_HARTS];

static void restart_slice_at_first(struct recent *recent)
{
    if (recent->run_start != this_hart->run_start) {
        recent->run_start = this_hart->run_start;
        recent->holds_in_run = 0;
    }
    if (recent->holds_in_run < RECENT) {
        recent->holds_in_run++;
        this_hart->slice_end = 0;
    }
}

/* A hold may outlast the frame's page. It then merely spares the next one for a while. */
void recent_hold(const void *frame)
{
    struct recent *recent = &recents[this_hart->id];
    struct frame **held = &recent->held[recent->holds++ % RECENT];
    if (*held)
        (*held)->holds--;
    *held = frame_info(frame);
    (*held)->holds++;
    restart_slice_at_first(recent);
}

bool recent_holds_here(const struct frame *info)
{
    for (size_t i = 0; i < RECENT; i++)
        if (recents[this_hart->id].held[i] == info)
            return true;
    return false;
}

/* Notes that `page` comes from swap. Returns 1 if that continues a sweep upward, -1 if one
 * downward, and otherwise 0. */
int recent_direction(uaddr page)
{
    struct recent *recent = &recents[this_hart->id];
    int direction = 0;
    for (unsigned age = 1; age <= RECENT && direction == 0; age++) {
        uaddr earlier = recent->swapped_in[(recent->swap_ins - age) % RECENT];
        if (max(page, earlier) - min(page, earlier) <= SWEEP_STEP)
            direction = (page > earlier) - (page < earlier);
    }
    recent->swapped_in[recent->swap_ins++ % RECENT] = page;
    return direction;
}
