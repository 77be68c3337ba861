/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/wiener.h"

typedef struct {
    int columns, rows;
} shape;

#define WITH_SHAPE(plan, ...) SBS_WITH_SIZE(shape, (plan)->columns, (plan)->rows, __VA_ARGS__)

/* What s = 1 adds to a symbol, in its level's units. The noise puts half its variance on each axis,
 * and so s has a half on each. An axis that never varies gets a column of zeros, and any unit. */
static float deviation_of(const sbs_level* level, int axis)
{
    return level->variance[axis] > 0 ? sqrtf(2 * level->variance[axis]) : 1;
}

bool sbs_wiener_init(sbs_wiener* w, const sbs_plan* plan)
{
    const size_t columns = (size_t)plan->columns;
    w->plan = plan;
    w->columns = v_calloc(columns * (size_t)plan->rows, sizeof(vz));
    w->matrix = v_calloc(columns * columns, sizeof(vz));
    for (int c = 0; c < plan->columns; c++)
        w->deviation[c] = deviation_of(sbs_level_of_column(plan, c), sbs_axis_of_column(plan, c));
    return w->columns && w->matrix;
}

void sbs_wiener_free(sbs_wiener* w)
{
    free(w->columns);
    free(w->matrix);
}

/* Without a noise level, hard decisions go by the noise at which such a link would just work. */
static vd workable_noise(const sbs_wiener* w)
{
    const int n = w->plan->columns;
    vd power = { 0 };
    for (int c = 0; c < n; c++)
        power +=
            w->matrix[c * n + c].re * (double)(sbs_level_of_column(w->plan, c)->workable_noise /
                                               (w->deviation[c] * w->deviation[c]));
    return power / (double)(n * n);
}

INLINE void load(shape n, sbs_wiener* w, double least_noise)
{
    const sbs_equivalent* channel = w->channel;
    const int half = w->half;
    vz* restrict columns = w->columns, * restrict gram = w->matrix;
    const vd scale = d_load(&channel->scale, half);
    vd strongest = { 0 };
    UNROLL
    for (int c = 0; c < n.columns; c++) {
        const sbs_level* level = sbs_level_of_column(w->plan, c);
        const int axis = sbs_axis_of_column(w->plan, c);
        const vd unit = scale * (level->variance[axis] > 0 ? level->step * w->deviation[c] : 0);
        vz* column = columns + c * n.rows;
        UNROLL
        for (int row = 0; row < n.rows; row++)
            column[row] = z_scale(
                z_load(&channel->matrix[row * n.columns + level->input + axis], half), unit);
        UNROLL
        for (int j = 0; j <= c; j++)
            gram[c * n.columns + j] = z_dot(column, columns + j * n.rows, n.rows);
        strongest = d_max(strongest, gram[c * n.columns + c].re);
    }
    w->noise = d_max(d_load(&channel->noise, half), strongest * least_noise);
    const vdm unknown = d_load(&channel->deviation, half) == 0;
    if (d_any(unknown))
        w->noise = d_select(unknown, d_max(w->noise, workable_noise(w)), w->noise);
}

void sbs_wiener_load(sbs_wiener* w, const sbs_equivalent* channel, int half, double least_noise)
{
    w->channel = channel;
    w->half = half;
    WITH_SHAPE(w->plan, load, w, least_noise);
}

INLINE void solve(shape n, sbs_wiener* w)
{
    vz* restrict matrix = w->matrix;
    UNROLL
    for (int c = 0; c < n.columns; c++)
        matrix[c * n.columns + c].re += w->noise;
    ldl_factor(matrix, n.columns);
    ldl_invert(matrix, n.columns);
}

void sbs_wiener_solve(sbs_wiener* w) { WITH_SHAPE(w->plan, solve, w); }

/* One column of A^H at a time, so that it stays near while all the rows of P pass by. */
INLINE void write_filter(shape n, const sbs_wiener* w, const vd* factor, vc* restrict filter)
{
    const int half = w->half;
    const vd scale = d_load(&w->channel->scale, half);
    for (int row = 0; row < n.rows; row++) {
        vz response[SBS_MAX_LEVELS];
        UNROLL
        for (int c = 0; c < n.columns; c++)
            response[c] = w->columns[c * n.rows + row];
        UNROLL
        for (int c = 0; c < n.columns; c++)
            z_store(
                &filter[c * n.rows + row], half,
                z_scale(z_dot(response, w->matrix + c * n.columns, n.columns), factor[c] * scale));
    }
}

void sbs_wiener_write_filter(const sbs_wiener* w, const vd* factor, vf* factors)
{
    WITH_SHAPE(w->plan, write_filter, w, factor, (vc*)(factors + w->plan->layout.filter));
}

void sbs_wiener_write_matched_filter(const sbs_wiener* w, const vd* factor, vf* factors)
{
    const int rows = w->plan->rows;
    const vd scale = d_load(&w->channel->scale, w->half);
    vc* filter = (vc*)(factors + w->plan->layout.filter);
    for (int c = 0; c < w->plan->columns; c++)
        for (int i = c * rows; i < (c + 1) * rows; i++)
            z_store(&filter[i], w->half, z_scale(z_conj(w->columns[i]), factor[c] * scale));
}

/* Takes out of the filter's output what a symbol's mean puts in. */
static void subtract_mean(const sbs_wiener* w, int column, sbstack_complex mean, vf* factors)
{
    const sbs_plan* plan = w->plan;
    const vc* filter = (const vc*)(factors + plan->layout.filter);
    vc* offset = (vc*)(factors + plan->layout.offset);
    for (int row = 0; row < plan->rows; row++) {
        const vc sample = c_product(w->channel->matrix[row * plan->columns + column],
                                    (vc){ v_all(crealf(mean)), v_all(cimagf(mean)) });
        for (int c = 0; c < plan->columns; c++)
            offset[c] = c_sub_product(offset[c], filter[c * plan->rows + row], sample);
    }
}

void sbs_wiener_finish(const sbs_wiener* w, vf* factors)
{
    const sbs_plan* plan = w->plan;
    vf* offset = factors + plan->layout.offset;
    for (int i = 0; i < 2 * plan->columns; i++)
        offset[i] = v_select(w->channel->usable, v_all(0), v_all(NAN));
    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++) {
        if (level->mean_sent == 0)
            continue;
        subtract_mean(w, level->input, plan->split ? crealf(level->mean_sent) : level->mean_sent,
                      factors);
        if (plan->split)
            subtract_mean(w, level->input + 1, cimagf(level->mean_sent), factors);
    }
    for (int c = 0; w->channel->whitened && c < plan->columns; c++)
        sbs_equivalent_absorb(w->channel, plan,
                              (vc*)(factors + plan->layout.filter) + c * plan->rows);
}
