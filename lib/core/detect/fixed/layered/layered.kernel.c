/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Layered detection: LORD (Siti and Fitz), or smart candidate adding (Marsch, Zimmermann and
 * Fettweis).
 *
 * Each symbol takes a turn as the root of a tree (trees.h). The root tries a window of points
 * (root.h), decision feedback completes each of them (steps.h), and the LLRs are max-log ones over
 * the candidates of all the trees (candidates.h). The work is the same for every vector.
 *
 * With one tree whose root is the most reliable symbol and tries one point, this is MMSE decision
 * feedback. The method's own factors are the trees. */
#include "detect/fixed/layered/root.h"

/* A margin keeps four digits, and an extrinsic LLR is a margin less a prior. So a larger prior
 * counts as this one, which is as good as certain. */
static const float MAX_PRIOR = 256;
static const float MAX_ESTIMATE = 1e6F; /* keeps all costs finite */

enum { POINTS_BETWEEN_POLLS = 1 << 20 };

typedef struct {
    sbs_candidates list;
    sbs_root root;
    const sbs_plan* plan;
    bool feedback_only;
    int first_root;
    sbs_window window[SBS_MAX_SYMBOLS]; /* by level */
    vz* covariance;
    vf* own_costs; /* the tables of all steps */
    int table_points, scanned;
} layered;

static void destroy(void* state)
{
    layered* l = state;
    if (!l)
        return;
    sbs_candidates_free(&l->list);
    sbs_root_free(&l->root);
    free(l->covariance);
    free(l->own_costs);
    free(l);
}

static void* create(const sbs_plan* plan, const sbs_settings* settings, int* own_factors)
{
    layered* l = v_calloc(1, sizeof *l);
    if (!l)
        return NULL;
    l->plan = plan;
    l->feedback_only = settings->algorithm == SBS_ALGORITHM_MMSE_DFE;
    l->first_root = l->feedback_only ? plan->levels - 1 : 0;
    int candidates = 0, widest = 0;
    for (int k = 0; k < plan->levels; k++) {
        l->window[k] = l->feedback_only
                           ? (sbs_window){ { 1, 1 } }
                           : sbs_root_window(plan->link, settings, plan->level[k].symbol);
        const int points = l->window[k].side[0] * l->window[k].side[1];
        candidates += points;
        widest = points > widest ? points : widest;
        l->table_points += sbs_table_size(&plan->level[k]);
    }
    for (int bit = 0; bit < plan->link->bits; bit++)
        l->list.untried[bit][0] = l->list.untried[bit][1] = v_all(INFINITY);
    *own_factors =
        (plan->levels - l->first_root) * sbs_lay_out_tree(plan->levels, plan->split).size;
    l->covariance = v_calloc((size_t)plan->columns * (size_t)plan->columns, sizeof(vz));
    l->own_costs = v_calloc((size_t)l->table_points, sizeof(vf));
    if (l->covariance && l->own_costs && sbs_root_init(&l->root, plan, widest) &&
        sbs_candidates_init(&l->list, plan, candidates + SBS_MAX_BATCH))
        return l;
    destroy(l);
    return NULL;
}

static void factorise(void* state, sbs_wiener* w, vf* factors)
{
    const layered* l = state;
    const sbs_plan* plan = l->plan;
    vd unit[SBS_MAX_LEVELS];
    for (int c = 0; c < plan->columns; c++)
        unit[c] = d_all(w->deviation[c]);
    sbs_wiener_solve(w);
    sbs_wiener_write_filter(w, unit, factors);
    vf* tree = factors + plan->layout.size;
    for (int root = l->first_root; root < plan->levels; root++) {
        sbs_factor_tree(w, root, l->feedback_only, l->covariance, tree);
        tree += sbs_lay_out_tree(plan->levels, plan->split).size;
    }
}

/* Gives a step its table of own costs, with the priors of the level that each lane has there.
 * Returns the table's end. */
static vf* tabulate(sbs_step* step, const sbs_plan* plan, vu level, const vf* prior, vf* table)
{
    vf by_code_bit[SBS_MAX_LABEL_BITS] = { { 0 } };
    for (int k = step->level->alike_begin; prior && k < step->level->alike_end; k++)
        for (int b = 0; b < step->level->bits; b++)
            by_code_bit[b] = v_select(u_equal(level, u_all((uint32_t)k)),
                                      prior[plan->level[k].output_bit[b]], by_code_bit[b]);
    for (int index = 0; index < sbs_components(step->level); index++) {
        const sbs_component c = sbs_component_of(step->level, index);
        step->own_cost[index] = table;
        sbs_set_prior_costs(table, c, prior ? by_code_bit : NULL);
        for (int axis = 0; axis < 2; axis++)
            for (int m = 0; sbs_spans(c, axis) && m < c.size; m++)
                table[m] -= sbs_regulariser(c.level, axis) * sbs_coordinate(c, m, axis) *
                            sbs_coordinate(c, m, axis);
        table += c.size;
    }
    return table;
}

INLINE void load_tree(sbs_variant v, const layered* l, sbs_descent* d, const vf* tree, int root,
                      const vc* estimate, const vf* prior)
{
    const bool split = d->split = !v.plain && l->plan->split;
    const sbs_tree_layout at = sbs_lay_out_tree(v.levels, split);
    vf* table = l->own_costs;
    d->feedback = tree + at.feedback;
    UNROLL
    for (int s = 0; s < v.levels; s++) {
        sbs_step* step = &d->step[s];
        const vu level = u_from(tree[at.level + s]);
        const vf* gain = tree + at.gain + (split ? 2 * s : s);
        step->level = &l->plan->level[sbs_level_at_step(v.levels, root, s)];
        step->gain = (vc){ gain[0], gain[split] };
        step->unbias = tree[at.unbias + s];
        step->skew = split ? d->feedback[s * (2 * s + 3)] : v_all(0);
        vc chosen = estimate[0];
        UNROLL
        for (int k = 1; k < v.levels; k++) {
            const vm here = u_equal(level, u_all((uint32_t)k));
            chosen = (vc){ v_select(here, estimate[k].re, chosen.re),
                           v_select(here, estimate[k].im, chosen.im) };
        }
        step->estimate = chosen;
        for (int word = 0; word < l->list.words; word++)
            step->place_value[word] = v.levels <= LANES
                                          ? v_permute(v_load(l->list.place_value[word]), level)
                                          : v_lookup(l->list.place_value[word], level);
        if (!v.plain)
            table = tabulate(step, l->plan, level, prior, table);
    }
}

/* Scanning large constellations for a wide window can take seconds. */
static bool gives_up(layered* l, const sbs_chunk* chunk)
{
    l->scanned += l->table_points;
    if (l->scanned < POINTS_BETWEEN_POLLS / SBS_MAX_BATCH)
        return atomic_load_explicit(chunk->job->stop, memory_order_relaxed);
    l->scanned = 0;
    return sbs_chunk_cancelled(chunk);
}

INLINE void grow_trees(sbs_variant v, layered* l, const sbs_register* vectors, const vc* estimate,
                       const vf* prior)
{
    const vf* tree = vectors->factors + l->plan->layout.size;
    sbs_candidates* list = &l->list;
    list->count = 0;
    for (int root = l->first_root; root < v.levels; root++) {
        sbs_descent d;
        load_tree(v, l, &d, tree, root, estimate, prior);
        sbs_root_choose(&l->root, &d.step[0], l->window[root], v.plain);
        const int points = l->window[root].side[0] * l->window[root].side[1];
        for (int n = 0; n < points; n += v.batch) {
            sbs_descend(v, &d, l->root.choice + n, list, list->count + n);
            if (!v.plain && gives_up(l, vectors->chunk))
                return;
        }
        if (vectors->llr)
            sbs_root_extrapolate(&l->root, &d.step[0], list->cost + list->count, list);
        list->count += points;
        tree += sbs_lay_out_tree(v.levels, d.split).size;
    }
}

static void detect(void* state, const sbs_register* vectors)
{
    layered* l = state;
    const sbs_plan* plan = l->plan;
    vc estimate[SBS_MAX_SYMBOLS];
    for (int i = 0; i < 2 * plan->levels; i++)
        ((vf*)estimate)[i] =
            v_clamp(((const vf*)vectors->filtered)[i], v_all(-MAX_ESTIMATE), v_all(MAX_ESTIMATE));
    vf bounded[SBS_MAX_BITS];
    for (int bit = 0; vectors->prior && bit < plan->link->bits; bit++)
        bounded[bit] = v_clamp(vectors->prior[bit], v_all(-MAX_PRIOR), v_all(MAX_PRIOR));
    const vf* prior = vectors->prior ? bounded : NULL;

    const bool by_threes = l->window[0].side[1] == 3;
    if (prior || plan->split || !plan->all_grids)
        grow_trees((sbs_variant){ plan->levels, false, 2 }, l, vectors, estimate, prior);
    else if (l->feedback_only)
        grow_trees((sbs_variant){ plan->levels, true, 1 }, l, vectors, estimate, NULL);
    else if (plan->levels == 4 && by_threes)
        grow_trees((sbs_variant){ 4, true, 3 }, l, vectors, estimate, NULL);
    else if (plan->levels == 4)
        grow_trees((sbs_variant){ 4, true, 4 }, l, vectors, estimate, NULL);
    else if (by_threes)
        grow_trees((sbs_variant){ plan->levels, true, 3 }, l, vectors, estimate, NULL);
    else
        grow_trees((sbs_variant){ plan->levels, true, 4 }, l, vectors, estimate, NULL);
    sbs_candidates_decide(&l->list, prior, vectors);
}

const sbs_method* sbs_layered_method(void)
{
    static const sbs_method method = { create, destroy, factorise, detect, SBS_DOUBLE_NOISE_FLOOR };
    return &method;
}
