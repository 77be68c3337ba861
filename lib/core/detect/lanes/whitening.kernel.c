/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/whitening.h"

#include "simd/records.h"

#include <float.h>
#include <math.h>

typedef struct {
    int n_tx, n_rx;
} antennas;

bool sbs_whitening_init(sbs_whitening* w, const sbs_link* link)
{
    const size_t n_rx = (size_t)link->n_rx;
    w->whitener = v_calloc((size_t)v_padded(2 * link->n_rx * link->n_rx), sizeof(vf));
    w->covariance = v_calloc(n_rx * n_rx, sizeof(vdc));
    w->channel = v_calloc(n_rx * (size_t)link->n_tx, sizeof(vdc));
    return w->whitener && w->covariance && w->channel;
}

void sbs_whitening_free(sbs_whitening* w)
{
    free(w->whitener);
    free(w->covariance);
    free(w->channel);
}

/* The caller's covariances wait in the whitener's place. */
static void load_covariances(sbs_whitening* w, const sbs_job* job, size_t first, int count)
{
    const int width = 2 * job->link->n_rx * job->link->n_rx;
    const float* given = (const float*)sbs_job_channel(job, first).noise_cov;
    if (job->batch.noise_per_channel)
        sbs_load_records((vf*)w->whitener, given, width, count, given + count * width);
    else
        for (int i = 0; i < width; i++)
            ((vf*)w->whitener)[i] = v_all(given[i]);
}

INLINE void build_covariance(antennas n, const sbs_whitening* w, const sbs_job* job, vd noise_var,
                             int half)
{
    const double evm = *job->batch.tx_evm;
    UNROLL
    for (int i = 0; i < n.n_rx; i++) {
        vdc distorted[SBSTACK_MAX_STREAMS];
        UNROLL
        for (int tx = 0; tx < n.n_tx; tx++)
            distorted[tx] = dc_scale(w->channel[i * n.n_tx + tx],
                                     d_all(evm * evm * job->link->antenna_energy[tx]));
        UNROLL
        for (int j = 0; j <= i; j++) {
            vdc entry = evm > 0 ? dc_dot(w->channel + j * n.n_tx, distorted, n.n_tx) : dc_zero();
            if (i == j)
                entry.re += d_max(noise_var, entry.re * SBS_NOISE_FLOOR);
            if (job->batch.noise_cov) {
                const vdc given = dc_load(&w->whitener[i * n.n_rx + j], half);
                entry = (vdc){ entry.re + given.re, entry.im + given.im };
            }
            w->covariance[i * n.n_rx + j] = entry;
        }
    }
}

INLINE void whiten_half(antennas n, const sbs_whitening* w, const sbs_job* job, vd noise_var,
                        int half, vc* h, vf* deviation)
{
    vdc* restrict c = w->covariance, * restrict channel = w->channel;
    for (int i = 0; i < n.n_rx * n.n_tx; i++)
        channel[i] = dc_load(&h[i], half);
    build_covariance(n, w, job, noise_var, half);
    ldl_factor(c, n.n_rx);
    ldl_invert_triangle(c, n.n_rx);

    const vd variance = ldl_pivot(c, n.n_rx, 0),
             bounded = d_select(variance < 1e70, variance, d_all(1e70));
    d_store(deviation, half, d_max(d_sqrt(bounded), d_all(FLT_MIN)));
    UNROLL
    for (int i = 0; i < n.n_rx; i++) {
        const vd pivot = ldl_pivot(c, n.n_rx, i);
        const vd scale = d_select((pivot > 0) & (pivot < DBL_MAX),
                                  d_sqrt(variance * ldl_inverse_pivot(c, n.n_rx, i)), d_all(NAN));
        const vdc* row = c + i * n.n_rx;
        UNROLL
        for (int j = 0; j < i; j++)
            dc_store(&w->whitener[i * n.n_rx + j], half, dc_scale(row[j], scale));
        dc_store(&w->whitener[i * n.n_rx + i], half, (vdc){ scale, d_all(0) });
        UNROLL
        for (int tx = 0; tx < n.n_tx; tx++) {
            vdc sum = channel[i * n.n_tx + tx];
            UNROLL
            for (int j = 0; j < i; j++)
                sum = dc_add_product(sum, row[j], channel[j * n.n_tx + tx]);
            dc_store(&h[i * n.n_tx + tx], half, dc_scale(sum, scale));
        }
    }
}

vf sbs_whiten(sbs_whitening* w, const sbs_job* job, size_t first, int count, vc* h)
{
    const sbstack_batch* batch = &job->batch;
    if (batch->noise_cov)
        load_covariances(w, job, first, count);
    vd noise_var[HALVES] = { { 0 } };
    for (int lane = 0; batch->noise_var && lane < LANES; lane++)
        noise_var[lane / (LANES / HALVES)][lane % (LANES / HALVES)] =
            batch->noise_var[batch->noise_per_channel && lane < count ? first + (size_t)lane : 0];
    vf deviation;
    for (int half = 0; half < HALVES; half++)
        SBS_WITH_SIZE(antennas, job->link->n_tx, job->link->n_rx, whiten_half, w, job,
                      noise_var[half], half, h, &deviation);
    return deviation;
}
