/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for each bit's rival: the cheapest leaf that flips it.
 *
 * A shell here is a margin over the best leaf, so it is the extrinsic LLR up to which the bits are
 * known. A bit whose rival lies inside a finished shell is settled and bounds no more nodes. */
#include "search/vector/dive.h"
#include "search/vector/shells.h"

typedef struct {
    sbs_buckets* buckets;
    vf margin[GROUP / LANES];
} search;

/* Returns the vectors that have a bit left to settle. */
static sbs_slot_set set_bounds(const search* s)
{
    sbs_buckets* b = s->buckets;
    const sbs_group* g = b->group;
    sbs_slot_set unsettled = 0;
    for (int first = 0; first < g->count; first += LANES) {
        const vf best = v_load(g->best + first), proved = v_load(g->ceiling + first);
        const vf margin = s->margin[first / LANES];
        vf open = v_all(-INFINITY);
        v_store(b->open_bound + b->steps * SLOTS + first, open);
        for (int i = b->steps - 1; i >= 0; i--) {
            const sbs_step step = b->step[i];
            const vu code =
                path_code(g->plan, (vu)row(g->path + first, step.word, SLOTS), step.word);
            for (int bit = step.shift; bit < step.shift + step.bits; bit++) {
                const int place = step.word * 32 + bit;
                const vf lean = sbs_group_lean(g, first, place, u_has(code, 1U << bit));
                const vf rival = row(g->rival + first, place, SLOTS), base = best + lean;
                const vf bound = v_select(v_less(base + proved, rival), v_min(rival, base + margin),
                                          v_all(-INFINITY));
                v_store(b->bit_bound + place * SLOTS + first, bound);
                /* A node has yet to pay the prior for a bit that it has not reached. */
                open = v_max(open, bound - v_max(lean, v_all(0)));
            }
            v_store(b->open_bound + i * SLOTS + first, open);
        }
        unsettled |= slots_at(v_less(v_all(-INFINITY), open), first);
    }
    return unsettled;
}

static void fold_leaves(void* context, const sbs_bucket* leaves)
{
    const search* s = context;
    for (int i = 0; i < leaves->count; i++)
        sbs_fold_leaf(s->buckets, leaves, i, bits_of(leaves->path[i]) >> SBS_SLOT_SHIFT);
    set_bounds(s);
}

void sbs_seed_rivals(sbs_buckets* b)
{
    sbs_group* g = b->group;
    const int nodes = sbs_dive_for_rivals_nodes(g->plan);
    if (4 * nodes > b->metered)
        return; /* max_nodes is better spent on proofs */
    b->metered -= nodes;
    b->nodes += nodes * __builtin_popcount(sbs_group_slots(g));
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        sbs_leaves best;
        sbs_group_best(g, first, &best);
        sbs_dive_for_rivals(&problems, &best, g->rival + first);
    }
}

void sbs_search_rivals(sbs_buckets* b)
{
    sbs_group* g = b->group;
    search s = { .buckets = b };
    b->by_bit = true;
    b->best_only = false;
    b->collect = fold_leaves;
    b->context = &s;
    sbs_forget_rivals(g);
    if (1)
        sbs_seed_rivals(b);

    vf clip[GROUP / LANES];
    for (int first = 0; first < g->count; first += LANES) {
        const vf noise = row(g->frame + first, g->plan->frame.noise, SLOTS);
        clip[first / LANES] = noise * (float)g->settings->llr_clip;
        s.margin[first / LANES] = v_min(noise * (float)(8), clip[first / LANES]);
    }
    sbs_slot_set open = sbs_group_slots(g) & ~g->cut;
    while ((open &= set_bounds(&s))) {
        open = sbs_sweep(b, open);
        for (int first = 0; first < g->count; first += LANES) {
            vf* margin = &s.margin[first / LANES];
            const vf proved =
                v_select(v_less(*margin, clip[first / LANES]), *margin, v_all(INFINITY));
            v_store(g->ceiling + first,
                    v_select(slots_from(open, first), proved, v_load(g->ceiling + first)));
            *margin = v_min(*margin * (float)(2), clip[first / LANES]);
        }
    }
}
