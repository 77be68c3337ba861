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
#include "detect/fixed/demap.h"
#include "detect/fixed/layered/root.h"

/* A margin keeps four digits, and an extrinsic LLR is a margin less a prior. So a larger prior
 * counts as this one, which is as good as certain. */
static const float MAX_PRIOR = 256;
static const float MAX_ESTIMATE = 1e6F; /* keeps all costs finite */

enum { POINTS_BETWEEN_POLLS = 1 << 20 };

typedef struct {
    sbs_candidates list;
    sbs_root root;
    sbs_grid grid[SBS_MAX_SYMBOLS]; /* by level */
    const sbs_plan* plan;
    bool feedback_only;
    float mmse_weight, clip;
    int first_root;
    int batch;                          /* divides every window's rows */
    sbs_window window[SBS_MAX_SYMBOLS]; /* by level */
    vdc* covariance;
    vf* prior_costs; /* the tables of all steps */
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
    free(l->prior_costs);
    free(l);
}

static bool divides_rows(const layered* l, int batch)
{
    for (int k = 0; k < l->plan->levels; k++)
        if (l->window[k].side[1] % batch != 0)
            return false;
    return true;
}

static void* create(const sbs_plan* plan, const sbs_settings* settings, int* own_factors)
{
    layered* l = v_calloc(1, sizeof *l);
    if (!l)
        return NULL;
    l->plan = plan;
    l->feedback_only = settings->algorithm == SBS_ALGORITHM_MMSE_DFE;
    l->mmse_weight = (float)settings->mmse_weight;
    l->clip = (float)settings->llr_clip;
    l->first_root = l->feedback_only ? plan->levels - 1 : 0;
    int candidates = 0, widest = 0;
    for (int k = 0; k < plan->levels; k++) {
        l->window[k] = l->feedback_only
                           ? (sbs_window){ { 1, 1 } }
                           : sbs_root_window(plan->link, settings, plan->level[k].symbol);
        const int points = l->window[k].side[0] * l->window[k].side[1];
        candidates += k >= l->first_root ? points : 0;
        widest = points > widest ? points : widest;
        const sbs_level* level = &plan->level[k];
        l->grid[k] =
            (sbs_grid){ v_all(level->mean[0]), v_all(level->top[0]), v_all(level->top[0] + 1) };
        for (int i = 0; i < sbs_components(level) && !settings->window_only; i++)
            l->list.has_untried |=
                sbs_can_miss_a_bit(sbs_component_of(level, i), l->window[k].side[i]);
        l->table_points += sbs_table_size(&plan->level[k]);
    }
    for (l->batch = SBS_MAX_BATCH; !divides_rows(l, l->batch);)
        l->batch--;
    for (int bit = 0; bit < plan->link->bits; bit++)
        l->list.untried[bit][0] = l->list.untried[bit][1] = v_all(INFINITY);
    *own_factors =
        (plan->levels - l->first_root) * sbs_lay_out_tree(plan->levels, plan->split).size;
    l->covariance = v_calloc((size_t)plan->columns * (size_t)plan->columns, sizeof(vdc));
    l->prior_costs = v_calloc((size_t)l->table_points, sizeof(vf));
    if (l->covariance && l->prior_costs && sbs_root_init(&l->root, plan, widest) &&
        sbs_candidates_init(&l->list, plan, candidates, settings->llr_clip))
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

/* Gives a step its tables of prior costs, for the level that each lane has there.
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
        step->prior_cost[index] = table;
        sbs_set_prior_costs(table, c, prior ? by_code_bit : NULL);
        table += c.size;
    }
    return table;
}

INLINE vc pick_level(const vc* by_level, int levels, vu level)
{
    vc chosen = by_level[0];
    UNROLL
    for (int k = 1; k < levels; k++) {
        const vm here = u_equal(level, u_all((uint32_t)k));
        chosen = (vc){ v_select(here, by_level[k].re, chosen.re),
                       v_select(here, by_level[k].im, chosen.im) };
    }
    return chosen;
}

INLINE void load_tree(sbs_variant v, const layered* l, sbs_descent* d, const vf* tree, int root,
                      const vc* estimate, const vf* prior)
{
    const bool split = d->split = !v.plain && l->plan->split;
    const sbs_tree_layout at = sbs_lay_out_tree(v.levels, split);
    vf* table = l->prior_costs;
    vc away[SBS_MAX_SYMBOLS]; /* from each step's estimate to the value 0 */
    d->feedback = tree + at.feedback;
    UNROLL
    for (int s = 0; s < v.levels; s++) {
        sbs_step* step = &d->step[s];
        const int alike = v.side ? root : sbs_level_at_step(v.levels, root, s);
        const vf* numbers = tree + (split ? 2 * s : s);
        step->level = &l->plan->level[alike];
        step->grid = &l->grid[alike];
        step->gain = (vc){ numbers[at.gain], numbers[at.gain + split] };
        step->rebate = (vc){ numbers[at.rebate], numbers[at.rebate + split] };
        step->skew = split ? d->feedback[s * (2 * s + 3)] : v_all(0);

        const vu level = u_from(tree[at.level + s]);
        const bool given = s == 0 && (v.side || !l->feedback_only);
        const vc z_hat = given ? estimate[root] : pick_level(estimate, v.levels, level);
        const vf middle = v.plain ? step->grid->middle : v_all(0);
        vc start = { z_hat.re * numbers[at.unbias] + middle,
                     z_hat.im * numbers[at.unbias + split] + middle };
        away[s] = (vc){ -middle - z_hat.re, -middle - z_hat.im };
        if (split)
            start.im += step->skew * away[s].re;
        UNROLL
        for (int j = 0; j < s; j++)
            start = sbs_feed_back(v, d, s, j, start, away[j]);
        step->start = start;

        UNROLL
        for (int word = 0; word < v.words; word++)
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
    l->scanned += l->table_points * l->root.window.side[1];
    if (l->scanned < POINTS_BETWEEN_POLLS)
        return atomic_load_explicit(chunk->job->stop, memory_order_relaxed);
    l->scanned = 0;
    return sbs_chunk_cancelled(chunk);
}

INLINE void grow_trees(sbs_variant v, layered* l, const sbs_register* vectors, const vc* estimate,
                       const vf* prior)
{
    const vf* tree = vectors->factors + l->plan->layout.size;
    sbs_candidates* list = &l->list;
    int next = 0;
    if (v.levels < 1)
        __builtin_unreachable();
    for (int root = l->first_root; root < v.levels; root++) {
        sbs_descent d;
        load_tree(v, l, &d, tree, root, estimate, prior);
        const sbs_window window = l->root.window =
            v.side ? (sbs_window){ { v.side, v.side } } : l->window[root];
        if (v.plain)
            sbs_root_open_plain_window(&l->root, &d.step[0], window);
        else
            sbs_root_open_window(&l->root, &d.step[0]);

        const int first = next;
        for (int i = 0; i < window.side[0]; i++) {
            const sbs_root_point* im =
                l->root.point[1] + (v.plain || d.step[0].level->grid ? 0 : i);
            sbs_descend_row(v, &d, &l->root.point[0][i], im, window.side[1], list, next);
            next += window.side[1];
            if (!v.plain && gives_up(l, vectors->chunk))
                return;
        }
        if (vectors->llr && list->has_untried) {
            const sbs_step copy = d.step[0]; /* so that `d` itself need not be in memory */
            sbs_root_extrapolate(&l->root, &copy, v.plain, list->cost + first, list);
        }
        tree += sbs_lay_out_tree(v.levels, d.split).size;
    }
}

/* Each tree's root has the linear estimate of its symbol, but for a split plan's skew. */
static void mix_in_mmse(layered* l, const sbs_register* vectors)
{
    const sbs_plan* plan = l->plan;
    const sbs_tree_layout at = sbs_lay_out_tree(plan->levels, plan->split);
    const vf* tree = vectors->factors + plan->layout.size;
    sbs_estimate estimate[SBS_MAX_SYMBOLS];
    for (int k = 0; k < plan->levels; k++, tree += at.size)
        estimate[k] = (sbs_estimate){ { vectors->filtered[k].re * tree[at.unbias],
                                        vectors->filtered[k].im * tree[at.unbias + plan->split] },
                                      { tree[at.gain], tree[at.gain + plan->split] } };
    vf linear[SBS_MAX_BITS];
    sbs_register mmse = *vectors;
    mmse.llr = linear;
    sbs_demap(plan, estimate, &mmse, l->prior_costs);
    const vf clip = v_all(l->clip);
    for (int bit = 0; bit < plan->link->bits; bit++) {
        const vf own = v_clamp(vectors->llr[bit], -clip, clip);
        vectors->llr[bit] = own + l->mmse_weight * (v_clamp(linear[bit], -clip, clip) - own);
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

    const int levels = plan->levels, words = l->list.words;
    const bool four_alike = plan->levels == 4 && plan->level[0].alike_end == 4 &&
                            l->window[0].side[0] == l->window[0].side[1];
    const int side = four_alike ? l->window[0].side[0] : 0;
#define GROW(...) grow_trees((sbs_variant){ __VA_ARGS__ }, l, vectors, estimate, prior)
    if (prior || plan->split || !plan->all_grids)
        GROW(.levels = levels, .words = words, .batch = 1);
    else if (side == 3 && words == 1)
        GROW(.levels = 4, .words = 1, .plain = true, .side = 3, .batch = 3);
    else if (side == 4 && words == 1)
        GROW(.levels = 4, .words = 1, .plain = true, .side = 4, .batch = 2);
    else if (side == 4)
        GROW(.levels = 4, .words = 2, .plain = true, .side = 4, .batch = 2);
    else if (l->batch == 4)
        GROW(.levels = levels, .words = words, .plain = true, .batch = 4);
    else if (l->batch == 3)
        GROW(.levels = levels, .words = words, .plain = true, .batch = 3);
    else if (l->batch == 2)
        GROW(.levels = levels, .words = words, .plain = true, .batch = 2);
    else
        GROW(.levels = levels, .words = words, .plain = true, .batch = 1);
#undef GROW
    sbs_candidates_decide(&l->list, prior, vectors);
    if (l->mmse_weight > 0 && vectors->llr && !prior)
        mix_in_mmse(l, vectors);
}

const sbs_method* sbs_layered_method(void)
{
    static const sbs_method method = { create, destroy, factorise, detect, SBS_DOUBLE_NOISE_FLOOR };
    return &method;
}
