/* Draws the shape of a run and its plans, within what tm.h allows, and predicts their effects. */
#include "stress.h"

#include <rvtm/scramble.h>

#define PLANS_IN_ALL 40
#define MAX_DEPTH 7
#define LONG_COMPUTATION 12000

unsigned long draw(unsigned long *random, unsigned long bound)
{
    return rvtm_scramble((*random)++) % bound;
}

/* A run leaves some actions out, so that the rest meet each other more often. */
void shape_draw(unsigned long *random)
{
    static const unsigned usual[ACTIONS] = {
        [TRANSFER] = 12, [AUDIT] = 4, [SWEEP] = 1,  [COMPUTE] = 3, [PUSH] = 3, [POP] = 3,
        [PEEK] = 2,      [OPEN] = 3,  [ESCAPE] = 3, [JOURNAL] = 1, [NEST] = 6, [DOOMED] = 3,
    };
    unsigned long harts = xtm_query(XTM_QUERY_HARTS);
    shape.threads = 2 + draw(random, 2 * harts + 1 < MAX_THREADS ? 2 * harts + 1 : MAX_THREADS - 1);
    shape.plans = PLANS_IN_ALL / shape.threads;
    shape.cells = GROUP_CELLS << draw(random, 5);
    shape.cell_stride = draw(random, 3) ? 1 : PAGE_SIZE / LARGEST_LINE / 2;
    shape.sheet_pages = 2 + draw(random, MAX_SHEET_PAGES - 1);
    for (unsigned action = 0; action < ACTIONS; action++)
        shape.weights[action] = usual[action] * (unsigned)(draw(random, 4) + (action == TRANSFER));
    /* An abort may then restart an outer level for ever, and an open nest may be a closed one. */
    if (tm_lacks(TM_DEEP_NESTING))
        shape.weights[DOOMED] = shape.weights[OPEN] = 0;
}

static enum action draw_action(unsigned long *random)
{
    unsigned long total = 0;
    for (unsigned action = 0; action < ACTIONS; action++)
        total += shape.weights[action];
    enum action action = 0;
    for (unsigned long lot = draw(random, total); lot >= shape.weights[action]; action++)
        lot -= shape.weights[action];
    return action;
}

/* An irrevocable block may not abort, so a plan has JOURNAL steps or aborts, never both. */
static void draw_steps(struct plan *plan, unsigned long *random, unsigned depth, bool aborts)
{
    for (unsigned long left = 1 + draw(random, 4); left > 0 && plan->count < MAX_STEPS; left--) {
        struct step *step = &plan->steps[plan->count++];
        *step = (struct step){draw_action(random), 0, draw(random, shape.cells),
                              draw(random, 1000), 1 + draw(random, 100)};
        bool nests = step->action == NEST || step->action == DOOMED;
        if ((step->action == (aborts ? JOURNAL : DOOMED)) || (nests && depth >= MAX_DEPTH)) {
            step->action = TRANSFER;
        } else if (nests) {
            unsigned start = plan->count, levels = draw(random, 6) ? 1 : MAX_DEPTH - depth;
            for (unsigned i = 1; i < levels && plan->count < MAX_STEPS; i++)
                plan->steps[plan->count++].action = NEST;
            unsigned chain_end = plan->count;
            draw_steps(plan, random, depth + levels, aborts);
            for (unsigned i = start - 1; i < chain_end; i++)
                plan->steps[i].inner = plan->count - i - 1;
        } else if (step->action == COMPUTE && draw(random, 6) == 0) {
            step->amount = draw(random, LONG_COMPUTATION);
        }
        plan->irrevocable |= step->action == JOURNAL;
    }
}

void plan_draw(struct plan *plan, unsigned long *random)
{
    static const enum ending endings[] = {TRY_AND_COMMIT, TRY_AND_COMMIT, TRY_AND_ABORT, ABANDON};
    unsigned long lot = draw(random, 12);
    plan->ending = lot < sizeof endings / sizeof *endings ? endings[lot] : BEGIN_AND_COMMIT;
    if (plan->ending == ABANDON && tm_lacks(TM_HANDLERS))
        plan->ending = TRY_AND_ABORT;
    plan->irrevocable = false;
    plan->count = 0;
    draw_steps(plan, random, 1, plan->ending >= TRY_AND_ABORT || draw(random, 2));
}

unsigned long plan_predict(const struct plan *plan, struct effects *effects)
{
    unsigned long opens = 0;
    for (const struct step *step = plan->steps; step < plan->steps + plan->count; step++) {
        switch (step->action) {
        case TRANSFER:
            effects->cells[step->first] -= (long)step->amount;
            effects->cells[step->first ^ step->second % GROUP_CELLS] += (long)step->amount;
            effects->hits[step->first]++;
            break;
        case SWEEP:
            effects->sheets[step->second % SHEETS] += step->amount;
            break;
        case COMPUTE:
            effects->computed += step->amount;
            break;
        case PUSH:
            effects->pushed += step->amount;
            break;
        case OPEN:
            effects->tickets[step->second % TICKETS] += step->amount;
            opens++;
            break;
        case JOURNAL:
            effects->journal++;
            break;
        case DOOMED:
            step += step->inner;
            break;
        default:
            break;
        }
    }
    return opens;
}
