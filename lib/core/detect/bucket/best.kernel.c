/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for the maximum-likelihood leaf. It uses no noise level, so no hint can mislead it. */
#include "detect/bucket/shells.h"

/* Found by measuring. The first shell is in cell sizes, but at least a share of the dive's cost. */
static const float FIRST_SHELL = 0.8F, LEAST_SHARE = 1.0F / 32;
/* A last shell thinner than this would mostly repeat the one before it. */
static const float THINNEST_SHELL = 1.3F;

static void keep_cheapest(void* context, const sbs_bucket* bucket, bool more)
{
    (void)more;
    sbs_buckets* b = context;
    sbs_group* g = b->group;
    const sbs_nodes* leaves = bucket->nodes;
    for (int i = 0; i < bucket->count; i++) {
        const uint32_t slot = bits_of(leaves->path[0][i]) >> SBS_MEMBER_SHIFT;
        if (leaves->cost[i] < b->radius[slot]) {
            g->best[slot] = b->radius[slot] = leaves->cost[i];
            for (int w = 0; w < g->plan->words; w++)
                g->path[w * SLOTS + slot] = leaves->path[w][i];
            g->improved |= 1U << slot;
        }
    }
}

static vf first_shell(const sbs_group* g, int first)
{
    const vf best = v_load(g->best + first), passed = v_load(g->passed + first);
    return v_max(sbs_cell_size(g, first) * FIRST_SHELL, v_max(passed, best * LEAST_SHARE));
}

void sbs_search_best(sbs_buckets* b)
{
    sbs_group* g = b->group;
    b->by_bit = false;
    b->best_only = true;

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
            *radius = v_select(v_less(*radius * THINNEST_SHELL, best) & v_less(v_all(0), *radius),
                               *radius, best);
            v_store(b->radius + first, *radius);
        }
        open = sbs_sweep(b, open, (sbs_collector){ keep_cheapest, b });
        for (int first = 0; first < g->count; first += LANES) {
            open &= ~slots_at(v_at_most(v_load(g->best + first), shell[first / LANES]), first);
            shell[first / LANES] *= 2;
        }
    }
}
