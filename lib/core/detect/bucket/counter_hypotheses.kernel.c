/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for each bit's rival: the cheapest leaf that flips it.
 *
 * A shell here is a margin over the best leaf, so it is the extrinsic LLR up to which the bits are
 * known. A bit whose rival lies inside a finished shell is settled and bounds no more nodes.
 * Bounds for each bit pay only once a search has grown long: until then, one radius serves. */
#include "detect/bucket/babai.h"
#include "detect/bucket/fold.h"
#include "detect/bucket/shells.h"

typedef struct {
    sbs_buckets* buckets;
    vf margin[GROUP / LANES];
    int64_t seed_after; /* nodes */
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
        v_store(b->open_bound + first, open);
        for (int k = 0; k < g->plan->levels; k++) {
            const sbs_level* level = &g->plan->level[k];
            const vu code =
                path_code(g->plan, (vu)row(g->path + first, level->word, SLOTS), level->word);
            for (int bit = level->shift; bit < level->shift + level->bits; bit++) {
                const int place = level->word * 32 + bit;
                const vf lean = sbs_group_lean(g, first, place, u_has(code, 1U << bit));
                const vf rival = row(g->rival + first, place, SLOTS), base = best + lean;
                const vf bound = v_select(v_less(base + proved, rival), v_min(rival, base + margin),
                                          v_all(-INFINITY));
                v_store(b->bit_bound + place * SLOTS + first, bound);
                /* A node has yet to pay the prior for a bit that it has not reached. */
                open = v_max(open, bound - v_max(lean, v_all(0)));
            }
            v_store(b->open_bound + (k + 1) * SLOTS + first, open);
        }
        v_store(b->radius + first, open);
        unsettled |= slots_at(v_less(v_all(-INFINITY), open), first);
    }
    return unsettled;
}

static void fold_leaves(void* context, const sbs_bucket* leaves, bool more)
{
    search* s = context;
    sbs_buckets* b = s->buckets;
    sbs_fold_leaves(b->group, leaves);
    if (!more)
        return;
    if (b->nodes > s->seed_after) {
        s->seed_after = INT64_MAX;
        sbs_seed_rivals(b);
        b->by_bit = true;
    }
    if (!b->by_bit)
        return;
    sbs_gather_rivals(b->group);
    set_bounds(s);
}

void sbs_seed_rivals(sbs_buckets* b)
{
    sbs_group* g = b->group;
    const int nodes = sbs_dive_for_rivals_nodes(g->plan);
    if (4 * nodes > b->metered)
        return; /* max_nodes is better spent on proofs */
    b->metered -= nodes;
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        sbs_leaves best;
        sbs_group_best(g, first, &best);
        const vf reach = g->has_prior ? v_all(INFINITY) : best.cost + sbs_group_clip(g, first);
        const vf limit = v_select(slots_from(sbs_group_slots(g), first), reach, v_all(-INFINITY));
        b->nodes += sbs_dive_for_rivals(&problems, &best, limit, g->rival + first);
    }
}

void sbs_search_rivals(sbs_buckets* b)
{
    sbs_group* g = b->group;
    search s = { .buckets = b };
    b->by_bit = g->has_prior;
    b->best_only = false;
    sbs_forget_rivals(g);
    /* Seeds tighten the bounds of a long search, but would be much of the work of a short one. */
    s.seed_after = b->nodes + 3 * sbs_dive_for_rivals_nodes(g->plan) * g->count;

    vf clip[GROUP / LANES];
    for (int first = 0; first < g->count; first += LANES) {
        clip[first / LANES] = sbs_group_clip(g, first);
        s.margin[first / LANES] = v_min(sbs_first_margin(g, first), clip[first / LANES]);
    }
    sbs_slot_set open = sbs_group_slots(g) & ~g->cut;
    while (open && (open &= set_bounds(&s))) {
        open = sbs_sweep(b, open, (sbs_collector){ fold_leaves, &s });
        b->by_bit = true;
        sbs_gather_rivals(g);
        for (int first = 0; first < g->count; first += LANES) {
            vf* margin = &s.margin[first / LANES];
            const vm last = v_at_most(clip[first / LANES], *margin);
            const vf proved = v_select(last, v_all(INFINITY), *margin);
            v_store(g->ceiling + first,
                    v_select(slots_from(open, first), proved, v_load(g->ceiling + first)));
            open &= ~slots_at(last, first);
            *margin = v_min(*margin * 2, clip[first / LANES]);
        }
    }
    if (g->starved && s.seed_after < INT64_MAX)
        sbs_seed_rivals(b);
}
