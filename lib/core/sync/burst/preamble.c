/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What follows from the preamble alone: its samples, the field in which it repeats, and orthonormal
 * bases for what a receiver may get of it. */
#include "base/error.h"
#include "linalg/algebra.h"
#include "sync/burst/state.h"

#include <stdlib.h>

/* The root-raised-cosine pulse at t symbols from its peak. Its energy is one symbol's time. */
static double root_raised_cosine(double t, double rolloff)
{
    const double pi = SBS_TURN / 2;
    /* The two singularities are removable, so a point next to them will do. */
    t = fabs(t) < 1e-6 || fabs(fabs(4 * rolloff * t) - 1) < 1e-6 ? fabs(t) + 1e-5 : t;
    return (sin(pi * t * (1 - rolloff)) + 4 * rolloff * t * cos(pi * t * (1 + rolloff))) /
           (pi * t * (1 - 16 * rolloff * rolloff * t * t));
}

static bool design_pulse(sbstack_burst_sync* s)
{
    const int sps = s->settings.samples_per_symbol;
    const int symbols = 2 * (int)ceil(fmax(2 / s->settings.rolloff, 4));
    sbs_pulse* pulse = &s->pulse;
    pulse->size = (symbols * sps + 15) / 16 * 16;
    pulse->phases = (SBS_PULSE_PHASES + sps - 1) / sps;
    pulse->taps = sbs_burst_array(s, (size_t)(pulse->phases + 1) * pulse->size, sizeof(float));
    for (int phase = 0; pulse->taps && phase <= pulse->phases; phase++)
        for (int i = 0, peak = pulse->size / 2 - 1; i < pulse->size; i++) {
            const double t = (i - peak - (double)phase / pulse->phases) / sps;
            pulse->taps[phase * pulse->size + i] =
                (float)(root_raised_cosine(t, s->settings.rolloff) / sqrt(sps));
        }
    return pulse->taps != NULL;
}

/* The samples start at the first symbol's peak. They come in as zeros. */
static void shape(const sbstack_burst_sync* s, const sbstack_complex* symbols, int count,
                  sbstack_complex* samples)
{
    const int sps = s->settings.samples_per_symbol, peak = s->pulse.size / 2 - 1;
    for (int k = 0; k < count; k++)
        for (int i = 0, n = k * sps - peak; i < s->pulse.size; i++, n++)
            if (n >= 0 && n < count * sps)
                samples[n] += symbols[k] * s->pulse.taps[i];
}

/* Rows [n_tx][length] of a mean power of 1. */
typedef struct {
    const sbstack_complex* values;
    int n_tx, length;
} waveform;

static bool repeats(waveform w, int n, int period)
{
    for (const sbstack_complex* p = w.values + n; p < w.values + w.n_tx * w.length; p += w.length)
        if (sbs_power(p[0] - p[-period]) > 1e-4)
            return false;
    return true;
}

/* Silence and DC repeat too, but the edge detector sees neither. */
static bool is_lively(waveform w, sbs_field field)
{
    double variance = 0;
    for (int tx = 0; tx < w.n_tx; tx++) {
        const sbstack_complex* p = w.values + tx * w.length + field.first;
        double complex mean = 0;
        for (int n = 0; n < field.period; n++)
            mean += p[n] / (double)field.period;
        for (int n = 0; n < field.period; n++)
            variance += sbs_power(p[n] - mean) / (field.period * w.n_tx);
    }
    return variance > 0.5;
}

/* The field with the most samples that repeat an earlier one, if there are at least `least`. */
static sbs_field find_field(waveform w, int least)
{
    enum { PROBE = 64 }; /* below `least`, so every such run holds one of its multiples */
    sbs_field best = { 0 };
    for (int period = 4; period + least <= w.length; period++)
        for (int probe = period + PROBE / 2; probe < w.length; probe += PROBE) {
            if (!repeats(w, probe, period))
                continue;
            int first = probe, end = probe + 1;
            while (first > period && repeats(w, first - 1, period))
                first--;
            while (end < w.length && repeats(w, end, period))
                end++;
            const sbs_field field = { period, first - period, end };
            if (end - first >= least && is_lively(w, field)) {
                best = field;
                least = end - first + 1;
            }
            probe = end;
        }
    return best;
}

/* Q = W A, where W whitens the Gram matrix of the vectors A. A little loading makes the rows that
 * add nothing to the span come out short, and they are dropped. */
static bool orthonormalise(sbstack_burst_sync* s, const sbstack_complex* const* vectors, int count,
                           int length, sbs_basis* basis)
{
    *basis = (sbs_basis){ .length = length, .stride = (length + 15) / 16 * 16 };
    basis->rows = sbs_burst_array(s, (size_t)2 * count * basis->stride, sizeof(float));
    double complex* gram = calloc((size_t)count * count, sizeof *gram);
    for (int i = 0; gram && i < count; i++) {
        for (int j = 0; j <= i; j++)
            for (int n = 0; n < length; n++)
                gram[i * count + j] += (double complex)vectors[i][n] * conj(vectors[j][n]);
        gram[i * count + i] += 1e-8 * length;
    }
    const bool ready = basis->rows && gram && sbs_whitener(gram, count);
    for (int i = 0; ready && i < count; i++) {
        const sbs_split row = sbs_basis_row(basis, basis->rank);
        double energy = 0;
        for (int n = 0; n < length; n++) {
            double complex sum = 0;
            for (int j = 0; j <= i; j++)
                sum += gram[i * count + j] * vectors[j][n];
            row.re[n] = (float)creal(sum);
            row.im[n] = (float)cimag(sum);
            energy += sbs_power(sum);
        }
        basis->rank += energy > 0.5;
    }
    free(gram);
    return ready;
}

/* For OFDM, each row of the preamble at as many delays as its length can pay for, over the items
 * that all of them cover. A single carrier has one path. */
static bool span_channels(sbstack_burst_sync* s, waveform items)
{
    int taps = items.length / 4 < SBS_MAX_FIT_RANK ? items.length / 4 : SBS_MAX_FIT_RANK;
    taps = taps < items.n_tx ? 1 : taps / items.n_tx;
    taps = taps > s->settings.cp_len ? s->settings.cp_len + 1 : taps;
    s->fit_first = taps - 1 - taps / 3; /* the latest tap; a third come before the strongest */
    const sbstack_complex* vectors[SBS_MAX_FIT_RANK];
    for (int tx = 0; tx < items.n_tx; tx++)
        for (int tap = 0; tap < taps; tap++)
            vectors[tx * taps + tap] = items.values + tx * items.length + tap;
    return orthonormalise(s, vectors, items.n_tx * taps, items.length - taps + 1, &s->fit);
}

static bool span_rows(sbstack_burst_sync* s, waveform samples)
{
    const sbstack_complex* vectors[SBS_MAX_RANK];
    for (int tx = 0; tx < samples.n_tx; tx++) {
        vectors[tx] = samples.values + tx * samples.length;
        double complex squares = 0;
        double energy = 1e-30;
        for (int n = 0; n < samples.length; n++) {
            squares += vectors[tx][n] * vectors[tx][n];
            energy += sbs_power(vectors[tx][n]);
        }
        s->filters.impropriety = fmax(s->filters.impropriety, cabs(squares) / energy);
    }
    return orthonormalise(s, vectors, samples.n_tx, samples.length, &s->filters.basis);
}

sbstack_status sbs_study_preamble(sbstack_burst_sync* s, const sbstack_complex* preamble, int n_tx,
                                  int length, sbstack_error* error)
{
    const size_t sps = s->settings.samples_per_symbol, size = (size_t)n_tx * length;
    double power = 0;
    for (size_t i = 0; i < size; i++)
        power += sbs_power(preamble[i]) / (double)size;
    if (n_tx < 1 || length < 1 || size == 0 || !(power > 0 && isfinite(power)))
        return sbs_invalid(error, "the preamble must be finite, and not all zero");

    sbstack_complex* values = calloc(size * (1 + sps), sizeof *values);
    if (!values || (sps > 1 && !design_pulse(s))) {
        free(values);
        return sbs_no_memory(error);
    }
    for (size_t i = 0; i < size; i++)
        values[i] = preamble[i] / sqrt(power);
    const waveform items = { values, n_tx, length };
    waveform samples = items;
    if (sps > 1) {
        for (int tx = 0; tx < n_tx; tx++)
            shape(s, values + tx * length, length, values + size + tx * sps * length);
        for (size_t i = size; i < size * (1 + sps); i++)
            values[i] *= sqrtf((float)sps);
        samples = (waveform){ values + size, n_tx, (int)sps * length };
    }

    /* Fewer samples than this would make the edge detector miss bursts that could be decoded. */
    const int least =
        s->settings.cp_len + 64 > 96 * (int)sps ? s->settings.cp_len + 64 : 96 * (int)sps;
    if (s->settings.use_repetition)
        s->field = find_field(samples, least);
    const bool measures_field = s->field.period && s->settings.fft_len;
    const bool done = span_rows(s, samples) && (measures_field || span_channels(s, items));
    free(values);
    return done ? SBSTACK_OK : sbs_no_memory(error);
}
