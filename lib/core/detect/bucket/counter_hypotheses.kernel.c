/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for exact max-log LLRs. It starts once the best leaf is known, and finds for each bit
 * b
 *
 *     counter_cost_b = the least cost of a leaf that differs from the best leaf in b,
 *     margin_b       = counter_cost_b - base_b,   where base_b = best_cost + flip_prior_b.
 *
 * The extrinsic LLR is margin_b / noise, with the best leaf's sign. Without priors, flip_prior is
 * 0.
 *
 * Small margins are found first. Each bit has a `shell`, and a sweep wants the leaves that flip b
 * and cost less than
 *
 *     bit_bound_b = min(counter_cost_b, base_b + shell_b).
 *
 * The first shell is a little more than the bit's seed (seeds.h), or else the same for all bits.
 * After a sweep, a margin that is within its shell is exact, and any other is larger than the
 * shell. A bit is settled if it is of the first kind, or if its shell has reached the clip. Its
 * shell then becomes minus infinity, which keeps no node. The others grow by their own size or by
 * the noise, whichever is more, and the search sweeps again.
 *
 * Pruning by bit keeps fewer nodes than one radius does, but each costs more. It pays only when the
 * bounds differ: with priors, with seeds, and after the first sweep. */
#include "detect/bucket/counter_costs.h"
#include "detect/bucket/dead_streams.h"
#include "detect/bucket/searches.h"

/* A shell lies this far beyond its seed, as a share of it and of the noise, for the seed's
 * rounding. */
static const float SEED_SLACK = 0.004F;

/* Sets the bounds of both kinds of pruning. */
static void set_bounds(sbs_buckets* b)
{
    const sbs_group* g = b->group;
    for (int first = 0; first < g->count; first += LANES) {
        vf undecided = v_all(-INFINITY); /* the largest bound among the levels so far */
        v_store(b->undecided_bound + first, undecided);
        for (int k = 0; k < g->plan->levels; k++) {
            const sbs_level* level = &g->plan->level[k];
            for (int i = 0, bit = sbs_first_path_bit(level); i < level->bits; i++, bit++) {
                const vf flip_prior = sbs_group_flip_prior(g, first, bit);
                const vf base = v_load(g->best_cost + first) + flip_prior;
                const vf bound = v_min(row(g->counter_cost + first, bit, GROUP_STRIDE),
                                       base + row(b->bit_shell + first, bit, GROUP_STRIDE));
                v_store(b->bit_bound + bit * GROUP_STRIDE + first, bound);
                /* A node above this bit has yet to pay what its prior charges for the flip. */
                undecided = v_max(undecided, bound - v_max(flip_prior, v_all(0)));
            }
            v_store(b->undecided_bound + (k + 1) * GROUP_STRIDE + first, undecided);
        }
        /* A radius is used only without priors, where this is the largest bit bound. */
        v_store(b->radius + first, undecided);
    }
}

static void take_leaves(void* context, const sbs_bucket* leaves)
{
    const sbs_buckets* b = context;
    sbs_counter_costs_lower(b->group, leaves);
}

static void tighten(void* context)
{
    sbs_buckets* b = context;
    sbs_counter_costs_publish(b->group);
    set_bounds(b);
    for (int k = 1; b->refreshes && k < b->group->plan->levels; k++)
        sbs_refresh_bucket(b, k);
}

/* Returns the members whose first sweep is sure to settle all their bits. */
static sbs_members set_first_shells(sbs_buckets* b, int first)
{
    const sbs_group* g = b->group;
    const vf clip = sbs_group_clip(g, first), noise = sbs_group_noise(g, first);
    const vf common = v_min(sbs_first_shell(g, first), clip);
    for (int bit = 0; bit < g->plan->path_bits; bit++) {
        vf shell = common;
        if (g->seeded) {
            const vf seed = row(g->seed_llr + first, bit, GROUP_STRIDE);
            const vf margin = g->has_prior
                                  ? v_select(sbs_group_best_bit(g, first, bit), seed, -seed)
                                  : v_abs(seed);
            shell = v_min(margin + (v_abs(seed) + noise) * SEED_SLACK, clip);
        }
        v_store(b->bit_shell + bit * GROUP_STRIDE + first, shell);
    }
    return g->seeded ? 0 : members_of(v_at_most(clip, common), first);
}

/* After a sweep. Returns the members that have a bit left to settle. */
static sbs_members settle_or_grow_shells(sbs_buckets* b, int first)
{
    const sbs_group* g = b->group;
    const vf clip = sbs_group_clip(g, first), least = sbs_group_noise(g, first);
    vm unsettled = m_from(0);
    for (const sbs_level* level = g->plan->level; level < g->plan->level + g->plan->levels; level++)
        for (int i = 0, bit = sbs_first_path_bit(level); i < level->bits; i++, bit++) {
            float* shell = b->bit_shell + bit * GROUP_STRIDE + first;
            const vf base = v_load(g->best_cost + first) + sbs_group_flip_prior(g, first, bit);
            const vm open =
                v_less(v_all(-INFINITY), v_load(shell)) & v_less(v_load(shell), clip) &
                v_less(base + v_load(shell), row(g->counter_cost + first, bit, GROUP_STRIDE));
            const vf grown = v_load(shell) + v_max(v_abs(v_load(shell)), least);
            v_store(shell, v_select(open, v_min(grown, clip), v_all(-INFINITY)));
            unsettled |= open;
        }
    return members_of(unsettled, first);
}

void sbs_search_counter_hypotheses(sbs_buckets* b)
{
    sbs_group* g = b->group;
    b->refreshes = sbs_has_dead_streams(g);
    sbs_pruning pruning = g->has_prior || g->seeded || b->refreshes
                              ? SBS_PRUNE_BY_BIT
                              : SBS_PRUNE_TO_COUNTER_HYPOTHESES;
    sbs_counter_costs_reset(g);
    for (int first = 0; b->refreshes && first < g->count; first += LANES)
        sbs_try_single_flips(g, first);
    sbs_members one_sweep = 0;
    for (int first = 0; first < g->count; first += LANES)
        one_sweep |= set_first_shells(b, first);

    for (sbs_members searching = sbs_group_members(g); searching; pruning = SBS_PRUNE_BY_BIT) {
        const sbs_collector collector = { take_leaves, pruning == SBS_PRUNE_BY_BIT ? tighten : NULL,
                                          b };
        set_bounds(b);
        searching = sbs_sweep(b, searching, pruning, collector) & ~one_sweep;
        sbs_counter_costs_publish(g);
        sbs_members unsettled = 0;
        for (int first = 0; searching && first < g->count; first += LANES)
            unsettled |= settle_or_grow_shells(b, first);
        searching &= unsettled;
    }
    g->proved_to_clip = sbs_group_members(g);
}
