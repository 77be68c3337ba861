/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the branches' measurements to each antenna's signal and noise. */
#include "sync/noise.h"
#include "wifi/preamble/header_symbols.h"

/* An antenna's branches within the packet, as one. */
typedef struct {
    double power, signal, noise, snr, gain;
    bool coloured;
} antenna;

static double mean_noise(const sbs_branch* b, const float* carriers)
{
    if (!b->coloured)
        return b->noise[0];
    double sum = 0;
    for (int k = 0; k < SBS_FFT; k++)
        sum += b->noise[k] * carriers[k];
    return sum / (2 * SBS_HT_EDGE);
}

static antenna join(const sbs_header_symbols* h, const sbs_branch* b, int channels, int n_rx)
{
    antenna a = { 0 };
    for (int c = 0; c < channels; c++) {
        const sbs_branch* one = b + c * n_rx;
        a.power += one->power / channels;
        a.signal += one->signal * one->power / channels;
        a.noise += mean_noise(one, h->tables->ht_carriers) * one->power / channels;
        a.snr += one->snr / channels;
        a.gain = fmax(a.gain, one->gain);
        a.coloured |= one->coloured;
    }
    return a;
}

/* Writes one branch's bins, which are two runs of the band's. `muted` is 0 for one that hears. */
static void write_noise(const sbs_branch* b, int band, int channel, double scale, double muted,
                        float* noise_var, int n_rx)
{
    const float common = sbs_as_variance(scale * (muted > 0 ? muted : b->noise[0] * b->power));
    for (int half = 0; half < SBS_FFT; half += SBS_FFT / 2) {
        float* out = noise_var + sbs_band_bin(band, channel, half) * n_rx;
        for (int k = 0; k < SBS_FFT / 2; k++)
            out[k * n_rx] = b->coloured && muted == 0
                                ? sbs_as_variance(scale * b->noise[half + k] * b->power)
                                : common;
    }
}

void sbs_report_levels(const sbs_header_symbols* h, const sbs_lock* lock, int first, int channels,
                       double scale, sbs_levels* levels, float* noise_var)
{
    const int n_rx = h->n_branches / lock->channels;
    antenna antennas[SBS_ANTENNAS];
    double loudest = 0, best_snr = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        antennas[rx] = join(h, h->branches + first * n_rx + rx, channels, n_rx);
        loudest = fmax(loudest, antennas[rx].power);
        best_snr = fmax(best_snr, antennas[rx].snr);
    }

    *levels = (sbs_levels){ 0 };
    int hearing = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        const antenna* a = &antennas[rx];
        /* A tone's skirts can pass for a weak signal, so that needs the detector's word too. */
        const bool hears =
            a->snr > (a->coloured && a->gain < 0.1 ? 1 : sbs_least_useful_snr(best_snr));
        const double all =
            (a->power > 0 ? a->power : loudest) + SBS_FFT * sbs_power(lock->offsets.dc[rx]);
        for (int c = 0; c < lock->channels; c++)
            write_noise(&h->branches[c * n_rx + rx], lock->channels, c, scale,
                        hears ? 0 : SBS_MUTING * all, noise_var + rx, n_rx);
        levels->hears[rx] = hears;
        levels->signal[rx] = a->signal;
        levels->noise[rx] = a->power > 0 ? a->noise : 1e-6 * loudest;
        levels->weighted |= a->coloured || !hears;
        levels->snr += hears ? a->signal / a->noise : 0;
        hearing += hears;
    }
    /* The legacy carriers fill 52 bins in 64. */
    levels->snr = fmax(levels->snr / fmax(hearing, 1) * SBS_LEGACY_CARRIERS / SBS_FFT, 1e-3);
}
