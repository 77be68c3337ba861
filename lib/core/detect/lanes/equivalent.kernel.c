/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/equivalent.h"

#include <float.h>
#include <math.h>

/* Beyond 100 dB of SNR, rounding would pass for evidence. */
static const float MIN_NOISE = 1e-10F, MAX_NOISE = 1e24F;
/* A weak channel is raised only so far that its filter stays finite, and a dead one not at all. */
static const float WEAK_PEAK = 1e-30F, DEAD_PEAK = 1e-34F;

bool sbs_equivalent_init(sbs_equivalent* e, const sbs_plan* plan)
{
    const sbs_link* link = plan->link;
    e->matrix = v_calloc((size_t)v_padded(2 * plan->rows * plan->columns), sizeof(vf));
    e->given = v_calloc((size_t)v_padded(2 * link->n_rx * link->n_tx), sizeof(vf));
    return sbs_whitening_init(&e->whitening, link) && e->matrix && e->given;
}

void sbs_equivalent_free(sbs_equivalent* e)
{
    free(e->matrix);
    free(e->given);
    sbs_whitening_free(&e->whitening);
}

static float to_deviation(double variance)
{
    return variance > 0 ? (float)sqrt(variance < 1e70 ? variance : 1e70) + FLT_MIN : 0;
}

static vf white_deviation(const sbstack_batch* batch, size_t first, int count)
{
    const double* noise_var = batch->noise_var;
    vf deviation = v_all(noise_var ? to_deviation(*noise_var) : 0);
    for (int lane = 0; noise_var && batch->noise_per_channel && lane < count; lane++)
        deviation[lane] = to_deviation(noise_var[first + (size_t)lane]);
    return deviation;
}

/* What an antenna sends in a slot when this column's value is 1. */
static double complex sent(const sbs_plan* plan, int slot, int tx, int column)
{
    const sbs_link* link = plan->link;
    const int symbol = plan->split ? column / 2 : column;
    const int entry = (slot * link->n_tx + tx) * link->symbols + symbol;
    const double complex linear = link->code.linear ? link->code.linear[entry] : tx == symbol;
    const double complex conjugate = link->code.conjugate ? link->code.conjugate[entry] : 0;
    return plan->split && column % 2 ? I * (linear - conjugate) : linear + conjugate;
}

static void fold_code(sbs_equivalent* e, const sbs_plan* plan)
{
    const sbs_link* link = plan->link;
    const int entries = link->rows * plan->columns;
    memset(e->matrix, 0, (size_t)entries * sizeof *e->matrix);
    for (int slot = 0; slot < link->slots; slot++)
        for (int c = 0; c < plan->columns; c++)
            for (int tx = 0; tx < link->n_tx; tx++) {
                const double complex x = sent(plan, slot, tx, c);
                const vc weight = { v_all((float)creal(x)), v_all((float)cimag(x)) };
                vc* entry = e->matrix + slot * link->n_rx * plan->columns + c;
                for (int rx = 0; x != 0 && rx < link->n_rx; rx++, entry += plan->columns)
                    *entry = c_add_product(*entry, e->given[rx * link->n_tx + tx], weight);
            }
    for (int i = 0; plan->split && i < entries; i++)
        e->matrix[entries + i] = c_conj(e->matrix[i]);
    /* A NaN must erase its vectors even from an antenna that the code never uses. */
    for (int i = 0; i < 2 * link->n_rx * link->n_tx; i++)
        e->matrix[0].re += ((const vf*)e->given)[i] * 0;
}

static void load_matrix(sbs_equivalent* e, const sbs_plan* plan, const sbs_job* job, size_t first,
                        int count)
{
    const bool folds = plan->link->code.linear || plan->split;
    const int width = 2 * plan->link->n_rx * plan->link->n_tx;
    const float* matrices = (const float*)job->batch.channels + first * (size_t)width;
    vc* h = folds ? e->given : e->matrix;
    sbs_load_records((vf*)h, matrices, width, count, matrices + count * width);

    e->whitened = job->batch.noise_cov || *job->batch.tx_evm > 0;
    e->noise_deviation = e->whitened ? sbs_whiten(&e->whitening, job, first, count, h)
                                     : white_deviation(&job->batch, first, count);
    if (folds)
        fold_code(e, plan);
    if (plan->split) /* each sample counts twice */
        e->noise_deviation *= sqrtf(2);
}

void sbs_equivalent_load(sbs_equivalent* e, const sbs_plan* plan, const sbs_job* job, size_t first,
                         int count)
{
    load_matrix(e, plan, job, first, count);
    vf peak = { 0 }, total = { 0 };
    for (int c = 0; c < plan->columns; c++) {
        const sbs_level* level = sbs_level_of_column(plan, c);
        const vc* column = e->matrix + level->input + sbs_axis_of_column(plan, c);
        vf column_peak = { 0 }, column_total = { 0 };
        for (int row = 0; row < plan->rows; row++) {
            const vc entry = column[row * plan->columns];
            const vf size = v_abs(entry.re) + v_abs(entry.im);
            column_peak = v_max(column_peak, size);
            column_total += size; /* keeps a NaN, as a maximum may not */
        }
        peak = v_max(peak, column_peak * level->step);
        total += column_total;
    }
    e->usable = v_less(total, v_all(FLT_MAX)) & v_less(peak, v_all(FLT_MAX));
    e->scale = v_select(e->usable & v_less(v_all(DEAD_PEAK), peak),
                        1 / v_max(peak, v_all(WEAK_PEAK)), v_all(1));
    const vf scaled = e->noise_deviation * e->scale;
    e->noise = v_clamp(scaled * scaled, v_all(MIN_NOISE), v_all(MAX_NOISE));

    if (m_count(e->usable) < LANES)
        for (int i = 0; i < 2 * plan->rows * plan->columns; i++)
            ((vf*)e->matrix)[i] = v_select(e->usable, ((vf*)e->matrix)[i], v_all(0));
}

void sbs_equivalent_absorb(const sbs_equivalent* e, const sbs_plan* plan, vc* weights)
{
    const int n = plan->link->n_rx;
    for (int start = 0; start < plan->rows; start += n)
        for (int j = 0; j < n; j++) {
            vc sum = { { 0 }, { 0 } };
            for (int i = j; i < n; i++) {
                const vc w = e->whitening.whitener[i * n + j];
                sum = c_add_product(sum, weights[start + i],
                                    start < plan->link->rows ? w : c_conj(w));
            }
            weights[start + j] = sum;
        }
}
