/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/layered/trees.h"

static const double LEAST_SHARE = 1e-7; /* of a dead symbol in its own estimate */

typedef struct {
    const sbs_plan* plan;
    int levels, width, n; /* a step has `width` columns of the n */
    int root;
    vdc* matrix;
} elimination;

INLINE vd variance_at(elimination e, int step)
{
    const vd first = ldl_pivot(e.matrix, e.n, step * e.width);
    return e.width == 1 ? first : first + ldl_pivot(e.matrix, e.n, step * e.width + 1);
}

INLINE int alike_begin(elimination e, int step)
{
    return e.plan->level[sbs_level_at_step(e.levels, e.root, step)].alike_begin;
}

/* Brings the most reliable of the symbols that this step may take to this step. */
INLINE void take_most_reliable(elimination e, int step, vd* level)
{
    vd least = variance_at(e, step), chosen = d_all(step);
    UNROLL
    for (int later = step + 1; later < e.levels; later++) {
        if (alike_begin(e, later) != alike_begin(e, step))
            break;
        const vdm better = variance_at(e, later) < least;
        least = d_select(better, variance_at(e, later), least);
        chosen = d_select(better, d_all(later), chosen);
    }
    UNROLL
    for (int later = step + 1; later < e.levels; later++) {
        const vdm here = chosen == d_all(later);
        if (e.levels > 4 && !d_any(here))
            continue;
        d_swap(here, &level[step], &level[later]);
        for (int axis = 0; axis < e.width; axis++)
            ldl_exchange(e.matrix, e.n, step * e.width + axis, later * e.width + axis, here);
    }
}

INLINE void factor_tree(elimination e, const sbs_wiener* w, bool best_root, vf* restrict tree)
{
    const sbs_tree_layout at = sbs_lay_out_tree(e.levels, e.width == 2);
    const int half = w->half;
    int column[SBS_MAX_LEVELS];
    vd level[SBS_MAX_SYMBOLS];
    UNROLL
    for (int i = 0; i < e.n; i++) {
        const int k = sbs_level_at_step(e.levels, e.root, i / e.width);
        level[i / e.width] = d_all(k);
        column[i] = k * e.width + i % e.width;
        UNROLL
        for (int j = 0; j <= i; j++)
            e.matrix[i * e.n + j] = w->matrix[column[i] * e.n + column[j]];
    }
    UNROLL
    for (int step = 0; step < e.levels; step++) {
        if (step > 0 || best_root)
            take_most_reliable(e, step, level);
        for (int axis = 0; axis < e.width; axis++)
            ldl_eliminate(e.matrix, e.n, step * e.width + axis);
        d_store(tree + at.level + step, half, level[step]);
    }

    ldl_invert_triangle(e.matrix, e.n);
    const vd per_noise = 1 / w->noise;
    vf* feedback = tree + at.feedback;
    UNROLL
    for (int i = 0; i < e.n; i++) {
        const double unit = w->deviation[column[i]];
        const vd share = d_max(1 - w->noise * ldl_pivot(e.matrix, e.n, i), d_all(LEAST_SHARE));
        const vd gain =
            share * ldl_inverse_pivot(e.matrix, e.n, i) * per_noise * (1 / (unit * unit));
        const vd unbias = 1 / share;
        d_store(tree + at.gain + i, half, gain);
        d_store(tree + at.rebate + i, half, gain * (1 - share));
        d_store(tree + at.unbias + i, half, unbias);
        UNROLL
        for (int j = 0; j < i; j++) {
            const float ratio = w->deviation[column[i]] / w->deviation[column[j]];
            const vdc entry = dc_scale(e.matrix[i * e.n + j], unbias * (double)-ratio);
            d_store(feedback++, half, entry.re);
            if (e.width == 1)
                d_store(feedback++, half, entry.im);
        }
    }
}

void sbs_factor_tree(const sbs_wiener* wiener, int root, bool best_root, vdc* work, vf* tree)
{
    const sbs_plan* plan = wiener->plan;
    if (plan->split) {
        factor_tree((elimination){ plan, plan->levels, 2, plan->columns, root, work }, wiener,
                    best_root, tree);
    } else if (plan->levels == 4) {
        vdc small[4 * 4]; /* which the compiler can keep in registers */
        factor_tree((elimination){ plan, 4, 1, 4, root, small }, wiener, best_root, tree);
    } else {
        factor_tree((elimination){ plan, plan->levels, 1, plan->levels, root, work }, wiener,
                    best_root, tree);
    }
}
