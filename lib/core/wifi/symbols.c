/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receiver.h"

#include <string.h>

void sbs_fill_tables(sbs_tables* tables)
{
    for (int i = 0; i < SBS_FFT / 2; i++)
        tables->twiddles[i] = sbs_phasor(-SBS_TURN * i / SBS_FFT);
    /* The sequence is real, so its FFT is the conjugate of its inverse FFT. */
    memset(tables->long_training, 0, sizeof tables->long_training);
    for (int k = -SBS_LEGACY_EDGE; k <= SBS_LEGACY_EDGE; k++)
        tables->long_training[sbs_bin(k)] = sbs_long_training(k) / (double)SBS_FFT;
    sbs_fft(tables, tables->long_training);
}

/* For the header's few symbols; the caller has a faster one for the rest. Stockham's form, which
 * needs no reordering, ends in place after the even number of stages. */
void sbs_fft(const sbs_tables* tables, sbstack_complex* symbol)
{
    sbstack_complex spare[SBS_FFT], *from = symbol, *to = spare;
    for (int run = 1; run < SBS_FFT; run *= 2) {
        for (int first = 0; first < SBS_FFT / 2; first += run)
            for (int i = first; i < first + run; i++) {
                const sbstack_complex a = from[i], b = from[i + SBS_FFT / 2];
                to[first + i] = a + b;
                to[first + i + run] = (a - b) * tables->twiddles[first];
            }
        sbstack_complex* const filled = to;
        to = from;
        from = filled;
    }
}

void sbs_set_ramp(sbs_lock* lock)
{
    /* With this scale, a signal of unit power has unit power on each HT carrier. */
    double complex turn = sqrt(2 * SBS_HT_EDGE) / SBS_FFT;
    const double complex step = sbs_phasor(-lock->frequency);
    for (int n = 0; n < SBS_FFT; n++, turn *= step)
        lock->ramp[n] = turn;
}

void sbs_cut_symbol(const sbs_samples* samples, const sbs_lock* lock, int64_t offset, int slip,
                    sbstack_complex* const* antennas, size_t item)
{
    const sbstack_complex turn = sbs_phasor(-lock->frequency * (double)(offset + slip));
    sbstack_complex turns[SBS_FFT], symbol[SBS_FFT];
    for (int n = 0; n < SBS_FFT; n++)
        turns[n] = lock->ramp[n] * turn;
    const int shift = (slip % SBS_FFT + SBS_FFT) % SBS_FFT;
    for (int rx = 0; rx < samples->n_rx; rx++) {
        const sbstack_complex* in = sbs_at(samples, rx, lock->window + offset + slip);
        const sbstack_complex dc = lock->dc[rx];
        sbstack_complex* out = antennas[rx] + item * SBS_FFT;
        sbstack_complex* restrict turned = shift ? symbol : out;
        for (int n = 0; n < SBS_FFT; n++)
            turned[n] = (in[n] - dc) * turns[n];
        for (int n = 0; shift && n < SBS_FFT; n++)
            out[(n + shift) % SBS_FFT] = symbol[n];
    }
}

/* A delay turns each pilot against its neighbour, whatever the channel and the common phase. */
void sbs_probe_clock(sbs_clock* clock, const sbs_tables* tables, int n_rx,
                     sbstack_complex* const* antennas, size_t item)
{
    enum { GROUP = 8 }; /* probes that are averaged */
    for (int rx = 0; rx < n_rx; rx++) {
        sbstack_complex symbol[SBS_FFT];
        sbs_fft(tables, memcpy(symbol, antennas[rx] + item * SBS_FFT, sizeof symbol));
        for (int p = 0; p < SBS_PILOTS - 1; p++) {
            const double complex step = symbol[sbs_bin(sbs_pilot_carrier(p + 1))] *
                                        conj(symbol[sbs_bin(sbs_pilot_carrier(p))]);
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
