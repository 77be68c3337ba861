/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/seeds.h"

#include "detect/bucket/babai.h"

/* Seeds pay once a search is expected to visit so many nodes for each layered candidate. Both are
 * measured. The second is for priors and for the links that are slower to detect in layers. */
static const double PAYS = 4, PAYS_IF_SLOW = 8;
/* Up to this clip, a seed that the window has missed does best to start at the clip. */
static const double NEAR_CLIP = 16;

/* The Gaussian heuristic: a sphere of squared radius C holds about (pi C)^d / (d! * the product of
 * the top d gains) nodes of depth d, where the constellations do not cut it off. Pruning by bit
 * keeps far fewer of a large tree's, and the last line fits that to measured counts. */
static vf expected_nodes(const sbs_group* g, int first)
{
    const sbs_plan* plan = g->plan;
    const vf noise = sbs_group_noise(g, first);
    const vf best = v_min(v_load(g->best_cost + first), noise * (float)plan->link->symbols);
    const vf area = (best + sbs_group_clip(g, first)) * 3.14F;
    vf nodes = v_all(1), total = { 0 };
    for (int depth = 1; depth <= plan->levels; depth++) {
        const sbs_level* level = &plan->level[plan->levels - depth];
        const vf gain = row(g->qr + first, SBS_GAIN + plan->levels - depth, GROUP_STRIDE);
        vf children = area / v_max(gain * (level->squared_spacing * (float)depth), v_all(1e-30F));
        if (plan->split)
            children = v_sqrt(children * 2);
        nodes = v_clamp(nodes * v_min(children, v_all((float)(1 << level->bits))), v_all(1),
                        v_all(1e20F));
        total += nodes;
    }
    return plan->link->symbols > 8 ? total / 6 : v_min(total, 8 * v_sqrt(total));
}

double sbs_expected_nodes(const sbs_group* g)
{
    vf by_lane = { 0 };
    for (int first = 0; first < g->count; first += LANES)
        by_lane +=
            v_select(lanes_of(sbs_group_members(g), first), expected_nodes(g, first), v_all(0));
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += by_lane[lane];
    return total;
}

static bool begin(sbs_seeds* seeds, const sbs_group* g)
{
    if (!seeds->layered) {
        seeds->settings = *g->settings;
        seeds->settings.algorithm = SBS_ALGORITHM_LAYERED;
        seeds->settings.window_only = g->settings->llr_clip <= NEAR_CLIP;
        seeds->layered =
            sbs_fixed_engine_create(g->plan->link, &seeds->settings, sbs_layered_method());
    }
    seeds->chunk = *g->chunk;
    seeds->chunk.stats = &seeds->unreported;
    seeds->begun = seeds->layered && sbs_factor_cache_begin(&seeds->layered->cache, &seeds->chunk);
    return seeds->begun;
}

/* The two plans may differ in which value of a bit their codes call one. */
static void flip_where_inverted(vf* llr, const sbs_plan* plan)
{
    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++)
        for (int b = 0; b < level->bits; b++)
            llr[level->output_bit[b]] =
                v_flip_sign(llr[level->output_bit[b]], u_all(level->sign[b]));
}

/* The seeds' signs spell the layered detector's best point. It replaces a costlier Babai point. */
static void adopt_best_point(sbs_group* g, int first)
{
    const sbs_plan* plan = g->plan;
    const sbs_problems problems = sbs_group_problems(g, first);
    sbs_leaves leaves;
    for (int w = 0; w < plan->words; w++)
        leaves.path[w] = u_all(0);
    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++)
        for (int i = 0, bit = sbs_first_path_bit(level); i < level->bits; i++, bit++) {
            const vf prior = g->has_prior ? row(g->prior + first, bit, GROUP_STRIDE) : v_all(0);
            const vf llr = row(g->seed_llr + first, bit, GROUP_STRIDE) + prior;
            leaves.path[level->word] |= ~(vu)llr >> 31 << u_all((uint32_t)(level->shift + i));
        }
    for (int w = 0; w < plan->words; w++)
        leaves.path[w] = undo_gray(leaves.path[w], plan->gray_mask[w]);

    const vf cost = sbs_cost_of_leaves(&problems, &leaves), babai = v_load(g->best_cost + first);
    const vm better = v_less(cost, babai - sbs_group_rounding(g, first));
    v_store(g->best_cost + first, v_select(better, cost, babai));
    for (int w = 0; w < plan->words; w++)
        u_store(g->best_path + w * GROUP_STRIDE + first,
                u_select(better, leaves.path[w], sbs_group_best_word(g, first, w)));
}

bool sbs_seed(sbs_seeds* seeds, sbs_buckets* b, double expected)
{
    sbs_group* g = b->group;
    const int nodes = b->layered_nodes;
    const double cost = (double)nodes * g->count;
    const bool fast =
        g->plan->all_grids && !g->plan->split && !g->plan->regularised && !g->has_prior;
    if (expected < (fast ? PAYS : PAYS_IF_SLOW) * cost || 16 * (int64_t)nodes > b->metered ||
        (double)b->nodes + 2 * cost > b->budget)
        return true;
    if (!seeds->begun && !begin(seeds, g))
        return false;
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        const int vector = (int)g->vector[first], count = sbs_lanes_from(g->chunk, vector);
        sbs_fixed_engine_detect(seeds->layered, vector,
                                sbs_factors_at(&seeds->layered->cache, vector, count));
        flip_where_inverted(seeds->layered->llr, &seeds->layered->plan);
        flip_where_inverted(seeds->layered->llr, g->plan);
        sbs_sort_llrs(&problems, seeds->layered->llr, g->seed_llr + first);
        adopt_best_point(g, first);
    }
    b->nodes += (int64_t)cost;
    b->metered -= nodes;
    g->seeded = true;
    return true;
}
