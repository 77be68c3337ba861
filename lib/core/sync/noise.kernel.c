/* SPDX-License-Identifier: GPL-3.0-or-later */
/* In white noise of variance N, a carrier's power r is N times a Gamma(dof) / dof variable, which
 * passes c = 1 + 4 / sqrt(dof) + 5 / dof about once in 20,000 times. The floor solves
 *     N = mean of min(r, c N),
 * so that a tone of any level counts as no more than a few carriers at c N. A carrier above c N
 * keeps its own r. The tone's skirts sink into the floor, so the others get the mean of min(r, c N)
 * over their neighbours. */
#include "sync/noise.h"

#include "simd/samples.h"

#include <math.h>

/* The mean of min(power, limit) over the used bins, and how many of them exceed the limit. */
static float clipped_mean(const sbs_noise_bins* bins, const float* power, float limit, int* above)
{
    vf sum = { 0 }, count = { 0 };
    *above = 0;
    for (int k = 0; k < bins->size; k += LANES) {
        const vf used = v_load(bins->used + k), r = v_load(power + k) * used;
        sum += v_min(r, v_all(limit));
        count += used;
        *above += m_count(v_less(v_all(limit), r));
    }
    return fmaxf(v_total(sum) / v_total(count), bins->least);
}

bool sbs_noise_by_carrier(const sbs_noise_bins* bins, const float* power, float* noise)
{
    enum { MAX_STEPS = 32, REACH = 2 };
    const float outlier = 1 + 4 / sqrtf(bins->dof) + 5 / bins->dof;
    int above;
    float floor = clipped_mean(bins, power, INFINITY, &above), last = INFINITY;
    for (int step = 0; step < MAX_STEPS && floor < 0.95F * last; step++) {
        last = floor;
        floor = clipped_mean(bins, power, outlier * last, &above);
    }

    for (int k = 0; k < bins->size; k += LANES)
        v_store(noise + k, v_all(floor));
    const float limit = outlier * floor;
    for (int k = 0; above && k < bins->size; k++) {
        float sum = 0;
        for (int j = k - REACH; j <= k + REACH; j++) {
            const float r = power[j < 0 ? j + bins->size : j < bins->size ? j : j - bins->size];
            sum += r < limit ? r : limit;
        }
        const float local = sum / (2 * REACH + 1);
        noise[k] = power[k] > limit ? power[k] : local > floor ? local : floor;
    }
    return above > 0;
}
