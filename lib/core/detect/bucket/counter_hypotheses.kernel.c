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
 * Small margins are found first. Each sweep looks for those below its `shell`, which doubles from
 * one sweep to the next until it reaches the clip. So for bit b, a sweep wants the leaves that flip
 * b and cost less than
 *
 *     bit_bound_b = min(counter_cost_b, base_b + shell).
 *
 * Invariant: after a finished sweep, a margin below the shell is exact, and any other is at least
 * the shell. A bit of the first kind is settled, and its bound becomes minus infinity, which keeps
 * no node. A member is done when all its bits are settled, or when its shell has reached the clip.
 *
 * Pruning by bit keeps fewer nodes than one radius does, but each costs more. It pays only when the
 * bounds differ: with priors, after the first sweep, or when that sweep has grown long. */
#include "detect/bucket/babai.h"
#include "detect/bucket/counter_costs.h"
#include "detect/bucket/searches.h"

typedef struct {
    sbs_buckets* buckets;
    vf shell[GROUP / LANES];
    /* Seeds tighten the bounds of a long search, but would be much of the work of a short one. */
    int64_t seed_after; /* nodes */
    bool seeded;
} search;

static sbs_pruning pruning(const search* s)
{
    const sbs_group* g = s->buckets->group;
    return g->has_prior || g->swept || s->seeded ? SBS_PRUNE_BY_BIT : SBS_PRUNE_BY_RADIUS;
}

/* Sets the bounds of both kinds of pruning. Returns the members that have a bit left to settle. */
static sbs_members set_bounds(const search* s)
{
    sbs_buckets* b = s->buckets;
    const sbs_group* g = b->group;
    const vf keep_none = v_all(-INFINITY);
    sbs_members unsettled = 0;
    for (int first = 0; first < g->count; first += LANES) {
        const vf best = v_load(g->best_cost + first), proved = v_load(g->proved_margin + first);
        const vf shell = s->shell[first / LANES];
        const vm swept = lanes_of(g->swept, first);
        vf undecided =
            keep_none; /* the largest bound among the levels so far, from the leaves up */
        v_store(b->undecided_bound + first, undecided);
        for (int k = 0; k < g->plan->levels; k++) {
            const sbs_level* level = &g->plan->level[k];
            const vu code =
                path_code(g->plan, sbs_group_best_word(g, first, level->word), level->word);
            for (int i = level->shift; i < level->shift + level->bits; i++) {
                const int bit = level->word * 32 + i;
                const vf flip_prior = sbs_group_flip_prior(g, first, bit, u_has(code, 1U << i));
                const vf base = best + flip_prior;
                const vf counter_cost = row(g->counter_cost + first, bit, GROUP_STRIDE);
                const vm settled = swept & v_at_most(counter_cost, base + proved);
                const vf bound = v_select(settled, keep_none, v_min(counter_cost, base + shell));
                v_store(b->bit_bound + bit * GROUP_STRIDE + first, bound);
                /* A node above this bit has yet to pay what its prior charges for the flip. */
                undecided = v_max(undecided, bound - v_max(flip_prior, v_all(0)));
            }
            v_store(b->undecided_bound + (k + 1) * GROUP_STRIDE + first, undecided);
        }
        /* A radius is used only without priors, where this is the largest bit bound. */
        v_store(b->radius + first, undecided);
        unsettled |= members_of(v_less(keep_none, undecided), first);
    }
    return unsettled;
}

void sbs_seed_counter_hypotheses(sbs_buckets* b)
{
    sbs_group* g = b->group;
    const int nodes = sbs_babai_with_flips_nodes(g->plan);
    if (4 * nodes > b->metered)
        return; /* max_nodes is better spent on proofs */
    b->metered -= nodes;
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        sbs_leaves best;
        sbs_group_best(g, first, &best);
        const vf reach = g->has_prior ? v_all(INFINITY) : best.cost + sbs_group_clip(g, first);
        const vf limit = v_select(lanes_of(sbs_group_members(g), first), reach, v_all(-INFINITY));
        b->nodes += sbs_babai_with_flips(&problems, &best, limit, g->counter_cost + first);
    }
}

static void take_leaves(void* context, const sbs_bucket* leaves)
{
    const search* s = context;
    sbs_counter_costs_lower(s->buckets->group, leaves);
}

/* A first sweep that has grown long changes here from one radius to bounds by bit. */
static sbs_pruning tighten(void* context)
{
    search* s = context;
    if (!s->seeded && s->buckets->nodes > s->seed_after) {
        s->seeded = true;
        sbs_seed_counter_hypotheses(s->buckets);
    }
    if (pruning(s) == SBS_PRUNE_BY_BIT) {
        sbs_counter_costs_publish(s->buckets->group);
        set_bounds(s);
    }
    return pruning(s);
}

/* Records what a sweep has proved for the members that finished it, and doubles the shells. */
static void finish_shell(search* s, sbs_members finished)
{
    sbs_group* g = s->buckets->group;
    g->swept |= finished;
    for (int first = 0; first < g->count; first += LANES) {
        const vf shell = s->shell[first / LANES], clip = sbs_group_clip(g, first);
        float* proved = g->proved_margin + first;
        v_store(proved, v_select(lanes_of(finished, first), shell, v_load(proved)));
        g->proved_to_clip |= finished & members_of(v_at_most(clip, shell), first);
        s->shell[first / LANES] = v_min(shell * 2, clip);
    }
}

void sbs_search_counter_hypotheses(sbs_buckets* b)
{
    sbs_group* g = b->group;
    search s = { .buckets = b,
                 .seed_after = b->nodes + 3 * sbs_babai_with_flips_nodes(g->plan) * g->count };
    sbs_counter_costs_reset(g);
    for (int first = 0; first < g->count; first += LANES)
        s.shell[first / LANES] = v_min(sbs_first_margin(g, first), sbs_group_clip(g, first));

    sbs_members searching = sbs_group_members(g) & ~g->at_max_nodes;
    while (searching) {
        searching &= set_bounds(&s);
        if (!searching)
            break;
        const sbs_members finished =
            sbs_sweep(b, searching, pruning(&s), (sbs_collector){ take_leaves, tighten, &s });
        sbs_counter_costs_publish(g);
        finish_shell(&s, finished);
        searching = finished & ~g->proved_to_clip;
    }
    /* Under a budget the LLRs come from the leaves found so far, so every bit needs one. */
    if (g->over_budget && !s.seeded)
        sbs_seed_counter_hypotheses(b);
}
