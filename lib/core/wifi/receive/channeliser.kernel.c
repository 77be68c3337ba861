/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Splits a band into its C channels of 20 MHz. Channel c lies at w = pi (2 c + 1 - C) / C radians a
 * sample, and exp(-j w C) is -1 for all of them. So with a low-pass filter g,
 *     y_c[m] = sum over t of g[t] x[m C + t] exp(-j w (m C + t))
 *            = (-1)^m * sum over p < C of exp(-j w p) u[m C + p],
 *     u[m C + p] = sum over q of (-1)^q g[q C + p] x[(m + q) C + p].
 * The channels share u, which runs along the lanes as the samples lie in memory. */
#include "sync/split.h"
#include "wifi/receive/band.h"

enum { GROUP = SBS_MAX_LANES, MOST_CHANNELS = 4 }; /* GROUP outputs are made at a time */

#define ALTERNATE(i) (1.0F - 2 * ((i) % 2))

/* u for LANES outputs, from x[m C] on, as `channels` vectors of consecutive values. */
INLINE void filter(const sbs_channeliser* c, int channels, const sbstack_complex* x, vc* u)
{
    vf sums[2 * MOST_CHANNELS] = { 0 };
    x -= SBS_CHANNEL_TAPS / 2 * channels;
    for (int q = 0; q < SBS_CHANNEL_TAPS; q++, x += channels)
        for (int v = 0; v < 2 * channels; v++)
            sums[v] +=
                v_load(c->taps[q] + v * LANES % (2 * channels)) * z_load(x + v * SAMPLE_LANES);
    for (int v = 0; v < channels; v++)
        u[v] = (vc){ v_even(sums[2 * v], sums[2 * v + 1]), v_odd(sums[2 * v], sums[2 * v + 1]) };
}

INLINE vc evens(vc a, vc b) { return (vc){ v_even(a.re, b.re), v_even(a.im, b.im) }; }
INLINE vc odds(vc a, vc b) { return (vc){ v_odd(a.re, b.re), v_odd(a.im, b.im) }; }
INLINE vc times_j(vc a) { return (vc){ -a.im, a.re }; }

/* y[c] of two channels, before its sign, from consecutive values of u. */
INLINE void separate_two(vc first, vc second, vc* y)
{
    const vc even = evens(first, second), odd = times_j(odds(first, second));
    y[0] = split_sum(even, odd);
    y[1] = split_difference(even, odd);
}

/* Likewise. Over the even phases, and over the odd ones, channels 1 and 3 look like the lower of
 * two, and channels 0 and 2 like the upper. */
INLINE void separate_four(const vc* u, vc* y)
{
    const vf root = v_all(0.70710678F);
    vc even[2], odd[2];
    separate_two(evens(u[0], u[1]), evens(u[2], u[3]), even);
    separate_two(odds(u[0], u[1]), odds(u[2], u[3]), odd);
    odd[0] = c_product(odd[0], (vc){ root, root });
    odd[1] = c_product(odd[1], (vc){ root, -root });
    y[0] = split_difference(even[1], odd[1]);
    y[1] = split_sum(even[0], odd[0]);
    y[2] = split_sum(even[1], odd[1]);
    y[3] = split_difference(even[0], odd[0]);
}

INLINE void channelise(const sbs_channeliser* c, int channels, const sbs_history* band,
                       sbs_history* branches, int count)
{
    const vf signs = { EACH_LANE(ALTERNATE) };
    for (int rx = 0; rx < band->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(band, rx, branches->end * channels);
        sbstack_complex* out[MOST_CHANNELS];
        for (int channel = 0; channel < channels; channel++)
            out[channel] = sbs_at(branches, channel * band->n_rx + rx, branches->end);
        for (int m = 0; m < count; m += LANES) {
            vc u[MOST_CHANNELS], y[MOST_CHANNELS];
            filter(c, channels, x + m * channels, u);
            if (channels == 2)
                separate_two(u[0], u[1], y);
            else
                separate_four(u, y);
            for (int channel = 0; channel < channels; channel++) {
                const vc value = c_scale(y[channel], signs);
                z_store(out[channel] + m, v_zip_low(value.re, value.im));
                z_store(out[channel] + m + SAMPLE_LANES, v_zip_high(value.re, value.im));
            }
        }
    }
}

bool sbs_channelise(const sbs_channeliser* c, const sbs_history* band, sbs_history* branches)
{
    const int64_t ready = band->end / c->channels - SBS_CHANNEL_TAPS / 2 - branches->end;
    if (ready < GROUP)
        return false;
    const int64_t room = (int64_t)sbs_history_make_room(branches);
    const int count = (int)(ready < room ? ready : room) / GROUP * GROUP;
    if (c->channels == 2)
        channelise(c, 2, band, branches, count);
    else
        channelise(c, 4, band, branches, count);
    branches->end += count;
    return true;
}

const sbs_band_kernel SBS_KERNEL(sbs_band_kernels) = {
    sbs_history_write, sbs_resample, sbs_cancel_tones, sbs_channelise, sbs_variance,
};
