/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/wiener.h"

typedef struct {
    int columns, rows;
} shape;

#define WITH_SHAPE(plan, ...) SBS_WITH_SIZE(shape, (plan)->columns, (plan)->rows, __VA_ARGS__)

enum { BLOCK = 4 }; /* products that are summed side by side; A has room for a block past its end */

/* sum[r] = the sum over i of conj(a[r * apart + i * step]) b[i] */
INLINE void dot_products(vdc* sum, const int block, const vdc* a, int apart, int step, const vdc* b,
                         int count)
{
    UNROLL
    for (int r = 0; r < block; r++)
        sum[r] = dc_zero();
    UNROLL
    for (int i = 0; i < count; i++, a += step) {
        UNROLL
        for (int r = 0; r < block; r++)
            sum[r] = dc_add_product(sum[r], dc_conj(a[r * apart]), b[i]);
    }
}

/* Small matrices, whose size is a constant, waste nothing on whole blocks. */
INLINE int block_for(shape n) { return __builtin_constant_p(n.rows) ? 1 : BLOCK; }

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
    w->columns = v_calloc((columns + BLOCK) * (size_t)plan->rows, sizeof(vdc));
    w->matrix = v_calloc(columns * columns, sizeof(vdc));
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
    vdc* restrict columns = w->columns, * restrict gram = w->matrix;
    const vd scale = d_load(&channel->scale, half);
    vd strongest = { 0 };
    UNROLL
    for (int c = 0; c < n.columns; c++) {
        const sbs_level* level = sbs_level_of_column(w->plan, c);
        const int axis = sbs_axis_of_column(w->plan, c);
        const vd unit = scale * (level->variance[axis] > 0 ? level->step * w->deviation[c] : 0);
        vdc* column = columns + c * n.rows;
        UNROLL
        for (int row = 0; row < n.rows; row++)
            column[row] = dc_scale(
                dc_load(&channel->matrix[row * n.columns + level->input + axis], half), unit);
        UNROLL
        for (int j = 0; j <= c; j += block_for(n)) {
            vdc sum[BLOCK];
            dot_products(sum, block_for(n), columns + j * n.rows, n.rows, 1, column, n.rows);
            UNROLL
            for (int r = 0; r < block_for(n); r++)
                if (j + r <= c)
                    gram[c * n.columns + j + r] = dc_conj(sum[r]);
        }
        strongest = d_max(strongest, gram[c * n.columns + c].re);
    }
    w->noise = d_max(d_load(&channel->noise, half), strongest * least_noise);
    const vdm unknown = d_load(&channel->noise_deviation, half) == 0;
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
    vdc* restrict matrix = w->matrix;
    UNROLL
    for (int c = 0; c < n.columns; c++)
        matrix[c * n.columns + c].re += w->noise;
    ldl_factor(matrix, n.columns);
    ldl_invert(matrix, n.columns);
}

void sbs_wiener_solve(sbs_wiener* w) { WITH_SHAPE(w->plan, solve, w); }

/* A few columns of A^H at a time, so that they stay near while all the rows of P pass by. */
INLINE void write_filter(shape n, const sbs_wiener* w, const vd* factor, vc* restrict filter)
{
    const int half = w->half;
    const vd scale = d_load(&w->channel->scale, half);
    for (int row = 0; row < n.rows; row += block_for(n)) {
        UNROLL
        for (int c = 0; c < n.columns; c++) {
            vdc sum[BLOCK];
            dot_products(sum, block_for(n), w->columns + row, 1, n.rows, w->matrix + c * n.columns,
                         n.columns);
            UNROLL
            for (int r = 0; r < block_for(n); r++)
                if (row + r < n.rows)
                    dc_store(&filter[c * n.rows + row + r], half,
                             dc_scale(sum[r], factor[c] * scale));
        }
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
            dc_store(&filter[i], w->half, dc_scale(dc_conj(w->columns[i]), factor[c] * scale));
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
