/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Transforms the few symbols that the sync itself reads, and follows the clock on their pilots. */
#include "sync/split.h"
#include "wifi/receiver.h"

void sbs_fill_tables(sbs_tables* t)
{
    *t = (sbs_tables){ .fft = { SBS_FFT, t->twiddles } };
    sbs_fft_fill_twiddles(&t->fft);
    for (int k = -SBS_HT_EDGE; k <= SBS_HT_EDGE; k++) {
        t->ht_carriers[sbs_bin(k)] = k != 0;
        t->training[sbs_bin(k)] = abs(k) <= SBS_LEGACY_EDGE ? (float)sbs_long_training(k) : 0;
    }
    for (int p = 0; p < SBS_PILOTS; p++)
        t->pilots[sbs_bin(sbs_pilot_carrier(p))] = (float)sbs_header_pilot(p);
    sbs_data_carriers(SBS_LEGACY_EDGE, t->sig_bins);
    for (int i = 0; i < SBS_SIG_CARRIERS; i++) {
        t->sig_bins[i] = sbs_bin(t->sig_bins[i]);
        t->data[t->sig_bins[i]] = 1;
    }

    /* The sequence is real, so its FFT is the conjugate of its inverse FFT. */
    sbstack_complex sequence[SBS_FFT];
    for (int bin = 0; bin < SBS_FFT; bin++)
        sequence[bin] = t->training[bin] / SBS_FFT;
    float re[SBS_FFT], im[SBS_FFT];
    sbs_transform_symbol(t, sequence, (sbs_split){ re, im });
    for (int n = 0; n < SBS_FFT; n++)
        t->long_training[n] = z_make(re[n], im[n]);
}

void sbs_transform_symbol(const sbs_tables* tables, const sbstack_complex* symbol,
                          sbs_split spectrum)
{
    _Alignas(vf) float rows[2 * 2 * SBS_FFT];
    const sbs_split in = sbs_split_row(rows, SBS_FFT, 0);
    for (int n = 0; n < SBS_FFT; n += LANES)
        split_store(in, n, split_samples(symbol + n));
    sbs_fft(&tables->fft, in, spectrum, sbs_split_row(rows, SBS_FFT, 1));
}

/* A delay of d samples rotates each pilot against its neighbour by -2 pi 14 d / 64, whatever the
 * channel and the common phase. Each pilot is divided by its noise's rms first. */
void sbs_probe_clock(sbs_reception* reception, const sbs_tables* tables, int n_rx,
                     sbstack_complex* const* antennas, size_t item)
{
    enum { GROUP = 8 }; /* probes that are averaged */
    sbs_clock* clock = &reception->clock;
    for (int rx = 0; rx < n_rx; rx++) {
        _Alignas(vf) float re[SBS_FFT], im[SBS_FFT];
        sbs_transform_symbol(tables, antennas[rx] + item * SBS_FFT, (sbs_split){ re, im });
        double complex pilots[SBS_PILOTS];
        for (int p = 0; p < SBS_PILOTS; p++) {
            const int bin = sbs_bin(sbs_pilot_carrier(p));
            pilots[p] = z_make(re[bin], im[bin]) / sqrtf(reception->noise_var[bin * n_rx + rx]);
        }
        for (int p = 0; p < SBS_PILOTS - 1; p++) {
            const double complex step = pilots[p + 1] * conj(pilots[p]);
            if (clock->probes < GROUP)
                clock->first[rx][p] += step;
            else
                clock->since += step * conj(clock->first[rx][p]);
        }
    }
    if (++clock->probes % GROUP || clock->since == 0)
        return;
    const double per_sample = -SBS_TURN * SBS_PILOT_SPACING / SBS_FFT;
    const double late = carg(clock->since * sbs_phasor(-per_sample * clock->slip)) / per_sample;
    clock->slip += (late > 0.6) - (late < -0.6);
    clock->since = 0;
}

const sbs_receiver_kernel SBS_KERNEL(sbs_receiver) = {
    sbs_fill_tables, sbs_history_write, sbs_find_edge,   sbs_acquire,
    sbs_read_header, sbs_cut_window,    sbs_probe_clock,
};
