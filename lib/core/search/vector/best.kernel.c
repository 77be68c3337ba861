/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for the maximum-likelihood leaf. It uses no noise level, so no hint can mislead it. */
#include "search/vector/shells.h"

static void keep_cheapest(void* context, const sbs_bucket* leaves)
{
    sbs_buckets* b = context;
    sbs_group* g = b->group;
    for (int i = 0; i < leaves->count; i++) {
        const uint32_t slot = bits_of(leaves->path[i]) >> SBS_SLOT_SHIFT;
        if (leaves->cost[i] < b->radius[slot]) {
            g->best[slot] = b->radius[slot] = leaves->cost[i];
            for (int w = 0; w < g->plan->words; w++)
                g->path[w * SLOTS + slot] = leaves->path[w * b->capacity + i];
            g->improved |= 1U << slot;
        }
    }
}

/* A sphere that holds a lattice point or so has a squared radius in proportion to the dimension and
 * to the geometric mean of the gains. A float's bits are a good enough logarithm for that. */
static vf first_shell(const sbs_group* g, int first)
{
    const sbs_plan* plan = g->plan;
    vf logarithm = { 0 };
    for (int k = 0; k < plan->levels; k++)
        logarithm += v_from((vu)row(g->frame + first, plan->frame.gain + k, SLOTS));
    const vf mean_gain = (vf)u_from(logarithm * (1 / (float)plan->levels));
    const vf shell = mean_gain * ((float)(0.1) * (float)plan->levels);
    return v_max(shell, v_max(v_load(g->passed + first) * (float)(1),
                              v_load(g->best + first) * (float)(1. / 32)));
}

void sbs_search_best(sbs_buckets* b)
{
    sbs_group* g = b->group;
    b->by_bit = false;
    b->best_only = true;
    b->collect = keep_cheapest;
    b->context = b;

    vf shell[GROUP / LANES];
    sbs_slot_set open = 0;
    for (int first = 0; first < g->count; first += LANES) {
        shell[first / LANES] = first_shell(g, first);
        open |= slots_at(v_less(v_load(g->passed + first), v_load(g->best + first)), first);
    }
    for (open &= sbs_group_slots(g); open;) {
        for (int first = 0; first < g->count; first += LANES) {
            const vf best = v_load(g->best + first);
            vf* radius = &shell[first / LANES];
            /* A last, thin shell would repeat most of the one before it. */
            *radius = v_select(v_less(*radius * (float)(1.3), best) & v_less(v_all(0), *radius),
                               *radius, best);
            v_store(b->radius + first, *radius);
        }
        open = sbs_sweep(b, open);
        for (int first = 0; first < g->count; first += LANES) {
            open &= ~slots_at(v_at_most(v_load(g->best + first), shell[first / LANES]), first);
            shell[first / LANES] *= (float)(2);
        }
    }
}
