/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The resampler's loops. For an output at the input's position n + f, with 0 <= f < 1,
 *     y = sum over t of filters[round(f * phases)][t] * x[n + 1 - taps / 2 + t].
 * Consecutive samples lie across the lanes, as they do in memory. */
#include "linalg/algebra.h"
#include "simd/samples.h"
#include "sync/resampler.h"
#include "sync/tones.h"

/* A squelch's zeros have no offset. Those at a block's ends are given one, which they lose again.
 */
static void offset_zeros(sbstack_complex* block, sbstack_complex dc)
{
    for (int n = 0; n < SBS_SHIFT_BLOCK && block[n] == 0; n++)
        block[n] = dc;
    for (int n = SBS_SHIFT_BLOCK - 1; n >= 0 && block[n] == 0; n--)
        block[n] = dc;
}

/* The radio's DC offset would become a tone, so it must go before the shift. Quiet blocks tell it
 * best, and their weight keeps a strong burst from leaving an error behind. It steps when the
 * radio's gain does, and all that came before is then forgotten. */
static sbstack_complex follow_dc(sbs_dc_tracker* dc, sbstack_complex* block)
{
    const double memory = 1 - 1.0 / 64;
    offset_zeros(block, dc->level);
    const double complex mean = z_first(z_mean(block, SBS_SHIFT_BLOCK));
    const double variance = sbs_variance(block, SBS_SHIFT_BLOCK);
    if (!(variance > 1e-10 * sbs_power(mean))) /* nothing but an offset, or zeros */
        return block[0];
    const bool stepped = sbs_power(mean - dc->level) > SBS_STRONGEST_LINE * variance;
    dc->weight = (stepped ? 0 : memory * dc->weight) + 1 / variance;
    dc->level += (mean - dc->level) / (variance * dc->weight);
    return dc->level;
}

static void shift_blocks(sbs_resampler* r)
{
    for (; r->shifted + SBS_SHIFT_BLOCK <= r->input.end; r->shifted += SBS_SHIFT_BLOCK) {
        const vf start = z_all(sbs_phasor(-SBS_TURN * fmod(r->centre * (double)r->shifted, 1)));
        for (int rx = 0; rx < r->input.n_rx; rx++) {
            sbstack_complex* block = sbs_at(&r->input, rx, r->shifted);
            const vf dc = z_all(follow_dc(&r->dc[rx], block));
            for (int n = 0; n < SBS_SHIFT_BLOCK; n += SAMPLE_LANES)
                z_store(block + n,
                        z_product(z_load(block + n) - dc, z_product(z_load(r->ramp + n), start)));
        }
    }
}

/* One output of `count` antennas, which share the loads of the filter. */
INLINE void filter_antennas(const float* filter, int taps, int count, const sbstack_complex* in,
                            size_t in_step, sbstack_complex* out, size_t out_step)
{
    vf even[2] = { 0 }, odd[2] = { 0 };
    for (int t = 0; t < taps; t += LANES)
        for (int a = 0; a < count; a++) {
            even[a] += v_load(filter + 2 * t) * z_load(in + a * in_step + t);
            odd[a] += v_load(filter + 2 * t + LANES) * z_load(in + a * in_step + t + SAMPLE_LANES);
        }
    for (int a = 0; a < count; a++)
        out[a * out_step] = z_first(z_total(even[a] + odd[a]));
}

size_t sbs_resample(sbs_resampler* r, sbs_history* output)
{
    if (r->centre != 0)
        shift_blocks(r);
    const int taps = r->taps, n_rx = output->n_rx;
    const int64_t limit = (r->centre != 0 ? r->shifted : r->input.end) - taps / 2 - r->position;
    if (limit <= 0)
        return 0;

    const size_t room = sbs_history_make_room(output);
    const size_t in_step = r->input.capacity + r->input.padding;
    const size_t out_step = output->capacity + output->padding;
    const sbstack_complex* first = sbs_at(&r->input, 0, r->position + 1 - taps / 2);
    sbstack_complex* out = sbs_at(output, 0, output->end);
    const uint64_t step = r->step, phases = (uint64_t)r->phases, end = (uint64_t)limit << 32;
    uint64_t time = r->fraction;
    size_t made = 0;
    for (; made < room && time < end; made++, time += step) {
        const size_t phase = (size_t)(((time & UINT32_MAX) * phases + (1U << 31)) >> 32);
        const float* filter = r->filters + phase * 2 * taps;
        const sbstack_complex* in = first + (time >> 32);
        int rx = 0;
        for (; rx + 2 <= n_rx; rx += 2)
            filter_antennas(filter, taps, 2, in + rx * in_step, in_step, out + rx * out_step + made,
                            out_step);
        if (rx < n_rx)
            filter_antennas(filter, taps, 1, in + rx * in_step, 0, out + rx * out_step + made, 0);
    }
    r->position += (int64_t)(time >> 32);
    r->fraction = (uint32_t)time;
    output->end += (int64_t)made;
    return made;
}
