/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header's symbols on each branch, and the channel and the noise that they show. */
#include "linalg/phasor.h"
#include "sync/noise.h"
#include "sync/split.h"
#include "wifi/preamble/header_symbols.h"

enum { ROW = 2 * SBS_FFT };

/* Scales the symbols from `first` on. The first of all set the scale. */
static void normalise(sbs_branch* b, int first, int count)
{
    if (first == 0) {
        vf energy = { 0 };
        for (int i = 0; i < count * ROW; i += LANES)
            energy += v_load(b->y + i) * v_load(b->y + i);
        const double power = v_total(energy) / (float)(count * SBS_FFT);
        b->power = isfinite(power) ? power : 0;
    }
    const float scale = b->power > 0 ? (float)(1 / sqrt(b->power)) : 0;
    for (int i = first * ROW; i < count * ROW; i += LANES)
        v_store(b->y + i, v_load(b->y + i) * scale);
}

/* A channel's centre turns a whole number of times from each window to the next. So its bins of the
 * band's FFT are those that a receiver tuned to it would get. */
static void transform_band(sbs_header_symbols* h, const sbstack_complex* window, int channels,
                           int rx, int s)
{
    enum { HALF = SBS_FFT / 2 };
    _Alignas(vf) float re[SBS_WIDEST_FFT], im[SBS_WIDEST_FFT];
    sbs_transform_symbol(&h->tables->band_fft, window, (sbs_split){ re, im });
    for (int c = 0; c < channels; c++) {
        const sbs_split y = sbs_header_row(h->branches[c * h->n_branches / channels + rx].y, s);
        for (int k = 0; k < SBS_FFT; k += HALF) {
            memcpy(y.re + k, re + sbs_band_bin(channels, c, k), HALF * sizeof *re);
            memcpy(y.im + k, im + sbs_band_bin(channels, c, k), HALF * sizeof *im);
        }
    }
}

static void transform(sbs_header_symbols* h, const sbs_history* history, const sbs_lock* lock,
                      int first)
{
    sbstack_complex samples[SBS_ANTENNAS * SBS_WIDEST_FFT], *windows[SBS_ANTENNAS];
    for (int rx = 0; rx < SBS_ANTENNAS; rx++)
        windows[rx] = samples + rx * SBS_FFT * lock->channels;
    for (int s = first; s < h->count; s++) {
        const sbs_window window = sbs_symbol_window(lock, sbs_header_offset(s), 0);
        sbs_cut_window(history, &lock->offsets, window, windows, 0);
        for (int rx = 0; rx < history->n_rx; rx++)
            if (lock->channels > 1)
                transform_band(h, windows[rx], lock->channels, rx, s);
            else
                sbs_transform_symbol(&h->tables->band_fft, windows[rx],
                                     sbs_header_row(h->branches[rx].y, s));
    }
    for (int b = 0; b < h->n_branches; b++)
        normalise(&h->branches[b], first, h->count);
}

/* The noise and the SNR of one branch, from its first `count` symbols. */
INLINE void measure_branch(const sbs_header_symbols* h, const vc* derotations, int count,
                           sbs_branch* b)
{
    float residual[SBS_FFT], channel_power[SBS_FFT];
    for (int k = 0; k < SBS_FFT; k += LANES) {
        const vf occupied = v_abs(v_load(h->tables->training + k));
        vc channels[SBS_HEADER_SYMBOLS], sum = { 0 };
        for (int s = 0; s < count; s++) {
            channels[s] = c_scale(c_product(split_load(sbs_header_row(b->y, s), k), derotations[s]),
                                  v_load(h->x[s] + k));
            sum = split_sum(sum, channels[s]);
        }
        const vc mean = c_scale(sum, occupied / (float)count);
        vf squares = { 0 };
        for (int s = 0; s < count; s++)
            squares += c_power(split_difference(channels[s], mean));
        v_store(residual + k, squares / ((float)count - occupied));
        v_store(channel_power + k, c_power(mean));
    }

    const sbs_noise_bins bins = { SBS_FFT, b->used, (float)count - 1, 1e-6F };
    b->coloured = sbs_noise_by_carrier(&bins, residual, b->noise);
    vf signal = { 0 }, snr = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES) {
        const vf noise = v_load(b->noise + k), occupied = v_abs(v_load(h->tables->training + k));
        const vf power = v_load(channel_power + k) - noise * occupied / (float)count;
        signal += power;
        snr += power / noise;
    }
    b->signal = fmax(v_total(signal) / SBS_LEGACY_CARRIERS, 0);
    b->snr = fmax(v_total(snr) / SBS_LEGACY_CARRIERS, 0);
}

INLINE void measure(sbs_header_symbols* h, int count)
{
    vc derotations[SBS_HEADER_SYMBOLS];
    for (int s = 0; s < count; s++)
        derotations[s] = split_all(sbs_float_phasor(-h->phase[s]));
    for (int b = 0; b < h->n_branches; b++)
        measure_branch(h, derotations, count, &h->branches[b]);
}

void sbs_measure_branches(sbs_header_symbols* h)
{
    if (h->count == SBS_HEADER_SYMBOLS)
        measure(h, SBS_HEADER_SYMBOLS);
    else
        measure(h, SBS_PERIODS + 1);
}

void sbs_weigh_branches_again(sbs_header_symbols* h)
{
    sbs_measure_branches(h);
    for (sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++)
        b->gain *= b->snr / (b->snr + 1.0 / SBS_PERIODS); /* Wiener's, for h from two periods */
}

void sbs_estimate_branches(sbs_header_symbols* h)
{
    for (sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++)
        for (int k = 0; k < SBS_FFT; k += LANES) {
            const vc both = split_sum(split_load(sbs_header_row(b->y, 0), k),
                                      split_load(sbs_header_row(b->y, 1), k));
            split_store(sbs_header_row(b->channel, 0), k,
                        c_scale(both, v_load(h->tables->training + k)));
        }
}

void sbs_begin_header(sbs_header_symbols* h, const sbs_history* history, const sbs_lock* lock,
                      const float* drop, int count)
{
    h->count = count;
    transform(h, history, lock, 0);
    for (int s = 0; s < SBS_HEADER_SYMBOLS; s++) {
        const float* known = s < SBS_PERIODS ? h->tables->training : h->tables->pilots;
        for (int k = 0; k < SBS_FFT; k++)
            h->x[s][k] = known[k] < 0 ? -1 : 1;
        h->phase[s] = 0;
        h->turned[s] = false;
    }
    double best = 0;
    for (int b = 0; b < h->n_branches; b++)
        best = fmax(best, drop[b]);
    for (int b = 0; b < h->n_branches; b++) {
        h->branches[b].gain = fmin(1, 3 * sbs_power(drop[b] / best));
        h->branches[b].used = h->tables->ht_carriers;
    }
    measure(h, SBS_PERIODS);
    sbs_estimate_branches(h);
}

void sbs_extend_header(sbs_header_symbols* h, const sbs_history* history, const sbs_lock* lock)
{
    const int first = h->count;
    h->count = SBS_HEADER_SYMBOLS;
    transform(h, history, lock, first);
}

sbs_likeness sbs_measure_likeness(const sbs_header_symbols* h)
{
    vf sum = { 0 }, squares = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES) {
        vf match = { 0 }, energy = v_all(1e-20F);
        for (sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++) {
            const vc first = split_load(sbs_header_row(b->y, 0), k);
            const vc second = split_load(sbs_header_row(b->y, 1), k);
            const vf weight = (float)b->gain / v_load(b->noise + k);
            match += 2 * weight * (first.re * second.re + first.im * second.im);
            energy += weight * (c_power(first) + c_power(second));
        }
        const vf likeness = v_load(h->tables->data + k) * match / energy;
        sum += likeness;
        squares += likeness * likeness;
    }
    const double mean = v_total(sum) / SBS_SIG_CARRIERS;
    return (sbs_likeness){ mean, v_total(squares) / SBS_SIG_CARRIERS - mean * mean };
}

static double best_snr(const sbs_header_symbols* h)
{
    double best = 0;
    for (int b = 0; b < h->n_branches; b++)
        best = fmax(best, h->branches[b].snr);
    return best;
}

void sbs_refine_lock(sbs_header_symbols* h, const sbs_history* history, const sbs_edge* edge,
                     sbs_lock* lock)
{
    const double error = sbs_fit_phases(h);
    sbs_retune(history, edge, lock->offsets.frequency + error / lock->channels, lock);
    sbs_measure_branches(h);

    /* The old error made the carriers leak into each other, which is no noise of the data's. */
    const double leakage = sbs_power(error * SBS_FFT) / 12;
    if (leakage * best_snr(h) < 0.05)
        return;
    transform(h, history, lock, 0);
    for (int s = 0; s < h->count; s++) {
        const bool turned = h->turned[s];
        h->turned[s] = false;
        sbs_turn_symbol(h, s, turned);
        h->phase[s] -= error * (sbs_header_offset(s) + (SBS_FFT - 1) / 2.0);
    }
    sbs_measure_branches(h);
}
