/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cuts OFDM symbols out of the samples, and transforms the few that the sync itself reads. */
#include "simd/lanes.h"
#include "wifi/stages.h"

static void fill_tables(sbs_tables* tables)
{
    for (int stage = 0; stage < SBS_FFT_STAGES; stage++)
        for (int i = 0; i < SBS_FFT / 2; i++) {
            const sbstack_complex twiddle = sbs_phasor(-SBS_TURN * (i >> stage << stage) / SBS_FFT);
            tables->twiddles[stage][0][i] = crealf(twiddle);
            tables->twiddles[stage][1][i] = cimagf(twiddle);
        }
    tables->reversed[0] = 0;
    for (int bin = 1; bin < SBS_FFT; bin++)
        tables->reversed[bin] = tables->reversed[bin / 2] / 2 + bin % 2 * SBS_FFT / 2;

    /* The sequence is real, so its FFT is the conjugate of its inverse FFT. */
    sbstack_complex sequence[SBS_FFT] = { 0 };
    for (int k = -SBS_LEGACY_EDGE; k <= SBS_LEGACY_EDGE; k++)
        sequence[sbs_bin(k)] = sbs_long_training(k) / (double)SBS_FFT;
    sbs_spectrum period;
    sbs_fft(tables, sequence, &period);
    for (int n = 0; n < SBS_FFT; n++)
        tables->long_training[n] = sbs_on_carrier(tables, &period, n);
}

static void take_in(sbstack_complex* restrict to, const sbstack_complex* from, size_t size)
{
    const float* in = (const float*)from;
    float* out = (float*)to;
    for (size_t i = 0; i < 2 * size; i++)
        out[i] = fabsf(in[i]) < 1e17f ? in[i] : 0;
}

/* Pease's form, in which every stage pairs the two halves and zips the results. */
void sbs_fft(const sbs_tables* tables, const sbstack_complex* symbol, sbs_spectrum* spectrum)
{
    enum { VECTORS = SBS_FFT / LANES, HALF = VECTORS / 2 };
    vc x[VECTORS], next[VECTORS];
    for (int v = 0; v < VECTORS; v++) {
        const vf a = z_load(symbol + v * LANES), b = z_load(symbol + v * LANES + SAMPLE_LANES);
        x[v] = (vc){ v_even(a, b), v_odd(a, b) };
    }
    for (int stage = 0; stage < SBS_FFT_STAGES; stage++) {
        for (int v = 0; v < HALF; v++) {
            const vc a = x[v], b = x[v + HALF], sum = { a.re + b.re, a.im + b.im };
            const vc twiddle = { v_load(tables->twiddles[stage][0] + v * LANES),
                                 v_load(tables->twiddles[stage][1] + v * LANES) };
            const vc turned = c_product((vc){ a.re - b.re, a.im - b.im }, twiddle);
            next[2 * v] = (vc){ v_zip_low(sum.re, turned.re), v_zip_low(sum.im, turned.im) };
            next[2 * v + 1] = (vc){ v_zip_high(sum.re, turned.re), v_zip_high(sum.im, turned.im) };
        }
        for (int v = 0; v < VECTORS; v++)
            x[v] = next[v];
    }
    for (int v = 0; v < VECTORS; v++) {
        v_store(spectrum->re + v * LANES, x[v].re);
        v_store(spectrum->im + v * LANES, x[v].im);
    }
}

void sbs_cut_symbol(const sbs_samples* samples, const sbs_lock* lock, int64_t offset, int slip,
                    sbstack_complex* const* antennas, size_t item)
{
    const vf turn = z_all(sbs_phasor(-lock->frequency * (double)(offset + slip)));
    vf turns[SBS_FFT / SAMPLE_LANES];
    for (int n = 0; n < SBS_FFT; n += SAMPLE_LANES)
        turns[n / SAMPLE_LANES] = z_product(z_load(lock->ramp + n), turn);
    const int shift = (slip % SBS_FFT + SBS_FFT) % SBS_FFT;
    for (int rx = 0; rx < samples->n_rx; rx++) {
        const sbstack_complex* in = sbs_at(samples, rx, lock->window + offset + slip);
        const vf dc = z_all(lock->dc[rx]);
        sbstack_complex symbol[SBS_FFT], *out = antennas[rx] + item * SBS_FFT;
        for (int n = 0; n < SBS_FFT; n += SAMPLE_LANES)
            z_store((shift ? symbol : out) + n,
                    z_product(z_load(in + n) - dc, turns[n / SAMPLE_LANES]));
        if (shift) {
            memcpy(out + shift, symbol, (SBS_FFT - shift) * sizeof *out);
            memcpy(out, symbol + SBS_FFT - shift, shift * sizeof *out);
        }
    }
}

/* A delay turns each pilot against its neighbour, whatever the channel and the common phase. */
static void probe_clock(sbs_clock* clock, const sbs_tables* tables, int n_rx,
                        sbstack_complex* const* antennas, size_t item)
{
    enum { GROUP = 8 }; /* probes that are averaged */
    for (int rx = 0; rx < n_rx; rx++) {
        sbs_spectrum symbol;
        sbs_fft(tables, antennas[rx] + item * SBS_FFT, &symbol);
        for (int p = 0; p < SBS_PILOTS - 1; p++) {
            const double complex step = sbs_on_carrier(tables, &symbol, sbs_pilot_carrier(p + 1)) *
                                        conj(sbs_on_carrier(tables, &symbol, sbs_pilot_carrier(p)));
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
    fill_tables, take_in, sbs_find_edge, sbs_acquire, sbs_read_header, sbs_cut_symbol, probe_clock,
};
