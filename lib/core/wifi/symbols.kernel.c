/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows the sample clock on the pilots, for sbstack_wifi_sync. */
#include "sync/split.h"
#include "wifi/receiver.h"

/* A delay of d samples rotates each pilot against its neighbour by -2 pi 14 d / 64, whatever the
 * channel and the common phase. Each pilot is divided by its noise's rms first. */
void sbs_probe_clock(sbs_reception* reception, const sbs_tables* tables, int n_rx,
                     sbstack_complex* const* antennas, size_t item)
{
    enum { GROUP = 8 }; /* probes that are averaged */
    sbs_clock* clock = &reception->clock;
    for (int rx = 0; rx < n_rx; rx++) {
        _Alignas(vf) float re[SBS_FFT], im[SBS_FFT];
        sbs_transform_symbol(&tables->channel_fft, antennas[rx] + item * SBS_FFT,
                             (sbs_split){ re, im });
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
