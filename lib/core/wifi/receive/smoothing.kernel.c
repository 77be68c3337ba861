/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Near 0 dB, the noise in two periods of L-LTF costs the header 2 dB. But a channel has few paths.
 * With g[d] a branch's response at the delay d, and p[d] the branches' mean of |g[d]|^2 over its
 * noise, Wiener's estimate is about
 *     g[d] * max(0, 1 - 1 / p[d]),
 * and 0 outside the guard interval. The 1 is raised by the spread of p, so that chance peaks go. */
#include "sync/split.h"
#include "wifi/receive/arrival.h"

enum { EARLY = 2 }; /* delays before the window and after the guard that the filter still keeps */

static bool is_weak(const sbs_header_symbols* h)
{
    double snr = 0;
    for (const sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++)
        snr += b->gain * b->snr;
    return snr < 6;
}

/* A branch's response, in which each carrier counts by its noise. Returns the variance of that
 * response's noise. */
static float to_delays(const sbs_tables* tables, sbs_branch* b, sbs_split response)
{
    _Alignas(vf) float rows[2 * 2 * SBS_FFT];
    const sbs_split weighed = sbs_header_row(rows, 0), channel = sbs_header_row(b->channel, 0);
    float least = b->noise[0];
    for (int k = 1; b->coloured && k < SBS_FFT; k++)
        least = b->noise[k] < least ? b->noise[k] : least;
    for (int k = 0; k < SBS_FFT; k += LANES)
        split_store(weighed, k, c_scale(split_load(channel, k), least / v_load(b->noise + k)));
    sbs_inverse_fft(&tables->channel_fft, weighed, response, sbs_header_row(rows, 1));
    return SBS_PERIODS * SBS_LEGACY_CARRIERS * least;
}

/* From the response, which has taken the channel's place. */
static void to_carriers(const sbs_tables* tables, const float* filter, sbs_branch* b)
{
    _Alignas(vf) float rows[2 * 2 * SBS_FFT];
    const sbs_split kept = sbs_header_row(rows, 0), channel = sbs_header_row(b->channel, 0);
    for (int d = 0; d < SBS_FFT; d += LANES)
        split_store(kept, d, c_scale(split_load(channel, d), v_load(filter + d) / SBS_FFT));
    sbs_fft(&tables->channel_fft, kept, channel, sbs_header_row(rows, 1));
    for (int k = 0; k < SBS_FFT; k += LANES)
        split_store(channel, k,
                    c_scale(split_load(channel, k), v_abs(v_load(tables->training + k))));
}

double sbs_smooth_branches(sbs_header_symbols* h)
{
    const bool weak = is_weak(h);
    _Alignas(vf) float scratch[2 * SBS_FFT];
    float profile[SBS_FFT] = { 0 }, gains = 1e-20F, squared_gains = 0;
    for (sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++) {
        if (b->gain == 0)
            continue;
        const sbs_split response = sbs_header_row(weak ? b->channel : scratch, 0);
        const float weight = (float)b->gain / to_delays(h->tables, b, response);
        for (int d = 0; d < SBS_FFT; d += LANES)
            v_store(profile + d, v_load(profile + d) + weight * c_power(split_load(response, d)));
        gains += (float)b->gain;
        squared_gains += (float)(b->gain * b->gain);
    }

    const float unseen = gains + sqrtf(squared_gains);
    float filter[SBS_FFT], within = 0, all = 1e-20F;
    for (int d = 0; d < SBS_FFT; d++) {
        const bool possible = d <= SBS_GUARD + EARLY || d >= SBS_FFT - EARLY;
        filter[d] = possible && profile[d] > unseen ? 1 - unseen / profile[d] : 0;
        within += d < SBS_GUARD ? profile[d] : 0;
        all += profile[d];
    }
    for (sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++)
        if (weak && b->gain != 0)
            to_carriers(h->tables, filter, b);
    return within / all;
}
