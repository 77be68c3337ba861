/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/equivalent.h"

#include <float.h>
#include <math.h>

/* Beyond 100 dB of SNR, rounding would pass for evidence. */
static const float MIN_NOISE = 1e-10F, MAX_NOISE = 1e24F;
static const float MIN_PEAK = 1e-30F;

bool sbs_equivalent_init(sbs_equivalent* e, const sbs_plan* plan)
{
    const size_t n_rx = (size_t)plan->link->n_rx;
    e->matrix = v_calloc((size_t)v_padded(2 * plan->rows * plan->levels), sizeof(vf));
    e->whitener = v_calloc(n_rx * n_rx, sizeof(vc));
    return sbs_channel_init(&e->scalar, plan->link) && e->matrix && e->whitener;
}

void sbs_equivalent_free(sbs_equivalent* e)
{
    free(e->matrix);
    free(e->whitener);
    sbs_channel_free(&e->scalar);
}

static void set_lane(vc* to, int lane, double complex value)
{
    to->re[lane] = (float)creal(value);
    to->im[lane] = (float)cimag(value);
}

static float to_deviation(double variance)
{
    return (float)sqrt(variance < 1e70 ? variance : 1e70);
}

/* White noise and no code: the caller's matrices serve as they are. Returns the noise deviation. */
static vf load_plain(sbs_equivalent* e, const sbs_plan* plan, const sbs_job* job, size_t first,
                     int count)
{
    const int width = 2 * plan->rows * plan->levels;
    const float* matrices = (const float*)job->batch.channels + first * (size_t)width;
    sbs_load_records((vf*)e->matrix, matrices, width, count, matrices + count * width);

    const double* noise_var = job->batch.noise_var;
    vf deviation = v_all(noise_var ? to_deviation(*noise_var) : 0);
    for (int lane = 0; noise_var && job->batch.noise_per_channel && lane < count; lane++)
        deviation[lane] = to_deviation(noise_var[first + (size_t)lane]);
    return deviation;
}

/* Moves e->scalar into a lane, scaled so that the whitener stays near 1 whatever the noise level.
 * Returns the noise deviation that this leaves. */
static float take_scalar(sbs_equivalent* e, const sbs_plan* plan, int lane)
{
    const sbs_channel* channel = &e->scalar;
    const sbs_link* link = plan->link;
    const int n_rx = link->n_rx, entries = link->rows * link->symbols;
    const double deviation = 1 / creal(channel->whitener[0]);
    const double scale = plan->split ? deviation * sqrt(0.5) : deviation;

    for (int i = 0; i < n_rx; i++)
        for (int j = 0; j <= i; j++)
            set_lane(&e->whitener[i * n_rx + j], lane, channel->whitener[i * n_rx + j] * scale);
    for (int i = 0; i < entries && !plan->split; i++)
        set_lane(&e->matrix[i], lane, channel->linear[i] * scale);
    for (int i = 0; i < 2 * entries && plan->split; i++) {
        const double complex a = channel->linear[i / 2], b = channel->conjugate[i / 2];
        const double complex entry = (i % 2 ? I * (a - b) : a + b) * scale;
        set_lane(&e->matrix[i], lane, entry);
        set_lane(&e->matrix[i + 2 * entries], lane, conj(entry));
    }
    return channel->noise_known ? to_deviation(deviation * deviation) : 0;
}

static vf load_whitened(sbs_equivalent* e, const sbs_plan* plan, const sbs_job* job, size_t first,
                        int count)
{
    vf deviation = { 0 };
    for (int lane = 0; lane < count; lane++) {
        const sbs_raw_channel raw = sbs_job_channel(job, first + (size_t)lane);
        if (sbs_channel_set(&e->scalar, plan->link, &raw))
            deviation[lane] = take_scalar(e, plan, lane);
        else
            e->matrix[0].re[lane] = NAN;
    }
    return deviation;
}

void sbs_equivalent_load(sbs_equivalent* e, const sbs_plan* plan, const sbs_job* job, size_t first,
                         int count)
{
    e->whitened = plan->link->code.linear || job->batch.noise_cov || *job->batch.tx_evm > 0;
    const vf deviation = e->whitened ? load_whitened(e, plan, job, first, count)
                                     : load_plain(e, plan, job, first, count);

    vf peak = { 0 }, total = { 0 };
    for (int k = 0; k < plan->levels; k++) {
        vf column_peak = { 0 }, column_total = { 0 };
        for (int row = 0; row < plan->rows; row++) {
            const vc entry = e->matrix[row * plan->levels + plan->level[k].input];
            const vf size = v_abs(entry.re) + v_abs(entry.im);
            column_peak = v_max(column_peak, size);
            column_total += size; /* keeps a NaN, as a maximum may not */
        }
        peak = v_max(peak, column_peak * plan->level[k].step);
        total += column_total;
    }
    e->usable = v_less(total, v_all(FLT_MAX)) & v_less(peak, v_all(FLT_MAX));
    e->scale = v_select(e->usable & v_less(v_all(MIN_PEAK), peak), 1 / peak, v_all(1));
    const vf scaled = deviation * e->scale;
    e->noise = v_clamp(scaled * scaled, v_all(MIN_NOISE), v_all(MAX_NOISE));

    if (m_count(e->usable) < LANES)
        for (int i = 0; i < 2 * plan->rows * plan->levels; i++)
            ((vf*)e->matrix)[i] = v_select(e->usable, ((vf*)e->matrix)[i], v_all(0));
}

void sbs_equivalent_absorb(const sbs_equivalent* e, const sbs_plan* plan, vc* weights)
{
    const int n = plan->link->n_rx;
    for (int start = 0; start < plan->rows; start += n)
        for (int j = 0; j < n; j++) {
            vc sum = { { 0 }, { 0 } };
            for (int i = j; i < n; i++) {
                const vc w = e->whitener[i * n + j];
                sum = c_add_product(sum, weights[start + i],
                                    start < plan->link->rows ? w : c_conj(w));
            }
            weights[start + j] = sum;
        }
}
