/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for the maximum-likelihood leaf. It uses no noise level, so no hint can mislead it.
 *
 * Each sweep starts with a trial radius, which doubles from one to the next until it comes near
 * best_cost and becomes that. Every better leaf lowers the radius to its own cost. Invariant: after
 * a finished sweep, no leaf costs less than min(trial radius, best_cost). So the best leaf is
 * proved once it lies inside the trial radius. */
#include "detect/bucket/searches.h"

/* Found by measuring. The first radius is in cell sizes, but at least a share of the Babai point's
 * cost. */
static const float FIRST_RADIUS = 0.8F, LEAST_SHARE = 1.0F / 32;
/* A last sweep that grew by less than this would mostly repeat the one before it. */
static const float LEAST_GROWTH = 1.3F;

static void keep_cheapest(void* context, const sbs_bucket* bucket)
{
    sbs_buckets* b = context;
    sbs_group* g = b->group;
    const sbs_nodes* leaves = bucket->nodes;
    for (int i = 0; i < bucket->count; i++) {
        const uint32_t member = sbs_member_of(leaves, i);
        if (leaves->cost[i] < b->radius[member]) {
            g->best_cost[member] = b->radius[member] = leaves->cost[i];
            for (int w = 0; w < g->plan->words; w++)
                g->best_path[w * GROUP_STRIDE + member] = leaves->path[w][i];
            g->improved |= 1U << member;
        }
    }
}

static vf first_radius(const sbs_group* g, int first)
{
    const vf best = v_load(g->best_cost + first),
             runner_up_bound = v_load(g->runner_up_bound + first);
    return v_max(sbs_cell_size(g, first) * FIRST_RADIUS,
                 v_max(runner_up_bound, best * LEAST_SHARE));
}

void sbs_search_best(sbs_buckets* b)
{
    sbs_group* g = b->group;
    vf trial[GROUP / LANES];
    sbs_members searching = 0;
    for (int first = 0; first < g->count; first += LANES) {
        trial[first / LANES] = first_radius(g, first);
        searching |= members_of(
            v_less(v_load(g->runner_up_bound + first), v_load(g->best_cost + first)), first);
    }
    for (searching &= sbs_group_members(g); searching;) {
        for (int first = 0; first < g->count; first += LANES) {
            const vf best = v_load(g->best_cost + first);
            vf* radius = &trial[first / LANES];
            *radius = v_select(v_less(*radius * LEAST_GROWTH, best) & v_less(v_all(0), *radius),
                               *radius, best);
            v_store(b->radius + first, *radius);
        }
        searching =
            sbs_sweep(b, searching, SBS_PRUNE_TO_BEST, (sbs_collector){ keep_cheapest, NULL, b });
        for (int first = 0; first < g->count; first += LANES) {
            searching &=
                ~members_of(v_at_most(v_load(g->best_cost + first), trial[first / LANES]), first);
            trial[first / LANES] *= 2;
        }
    }
}
