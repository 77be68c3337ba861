/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The way of the samples into the history, and their power. */
#include "sync/history.h"

#include "simd/samples.h"

#include <math.h>

static void copy_finite(float* restrict to, const float* from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] = fabsf(from[i]) < 1e17F ? from[i] : 0;
}

size_t sbs_history_write(sbs_history* h, const sbstack_complex* const* antennas, size_t first,
                         size_t size)
{
    const size_t room = sbs_history_make_room(h);
    size = size < room ? size : room;
    for (int rx = 0; rx < h->n_rx; rx++)
        copy_finite((float*)sbs_at(h, rx, h->end), (const float*)(antennas[rx] + first), 2 * size);
    h->end += (int64_t)size;
    return size;
}

double sbs_variance(const sbstack_complex* samples, int count)
{
    const vf mean = z_mean(samples, count);
    vf energy = { 0 };
    for (int n = 0; n < count; n += SAMPLE_LANES)
        energy += (z_load(samples + n) - mean) * (z_load(samples + n) - mean);
    return v_total(energy) / (float)count;
}
