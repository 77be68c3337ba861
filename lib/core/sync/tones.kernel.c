/* SPDX-License-Identifier: GPL-3.0-or-later */
/* In a block of N samples, with t counted from its middle, an antenna gets
 *     x[t] = a exp(j w t) + the rest.
 * The mean of x[t] exp(-j w t) measures a, with a variance of the rest's power over N. A Kalman
 * filter follows a and its slope, and the part of the slope that turns a corrects w. So the pauses
 * between bursts count for most, and the tone is carried through the bursts.
 *
 * Now and then, the highest line in a block's spectrum becomes a candidate. It is subtracted only
 * while it has been predictable, which a burst's own lines never are for long. */
#include "sync/tones.h"

#include "linalg/algebra.h"
#include "sync/offsets.h"
#include "sync/split.h"

enum {
    BLOCKS_BETWEEN_LOOKS = 16,
    PROMINENCE = 20, /* a candidate's power over the mean of the bins; noise never has it */
    TRUSTED = 4,     /* the credit from which a tone is subtracted */
    MOST_CREDIT = 12,
    PENALTY = 4, /* for a bad prediction */
};

/* What a tone may wander by in a block, as shares of its power: in phase, and in frequency. */
static const double phase_noise = 1e-6, frequency_noise = 1e-9;
/* A tone goes by 3 dB a block. A sudden end would look like that of a field that repeats. */
static const double fading = 0.7;

/* exp(j frequency t) is the ramp times the value returned. */
static double complex fill_centred_ramp(sbstack_complex* ramp, int size, double frequency)
{
    sbs_fill_ramp(ramp, size, -frequency, 1);
    return sbs_phasor(-frequency * (size - 1) / 2);
}

static double complex amplitude_at(const sbstack_complex* x, int size, double frequency)
{
    sbstack_complex ramp[SBS_LONGEST_TONE_BLOCK];
    const double complex turn = fill_centred_ramp(ramp, size, frequency);
    const vf dc = z_mean(x, size);
    z_correlation sum = { 0 };
    for (int n = 0; n < size; n += SAMPLE_LANES)
        z_correlate(&sum, z_load(ramp + n), z_load(x + n) - dc);
    return z_result(sum) * conj(turn) / size;
}

/* Takes the error of the block's prediction, and the power of the rest. */
static void correct(sbs_tone* t, double complex error, double rest, int size)
{
    const double noise = rest / size, miss = sbs_power(error), power = sbs_power(t->amplitude);
    const bool predicted = miss < power / 4 + 9 * noise;
    t->credit = predicted ? t->credit + (t->credit < MOST_CREDIT) : t->credit - PENALTY;
    if (miss > SBS_STRONGEST_LINE * rest + 9 * t->variance) { /* as at a step of the gain */
        t->variance += miss;
        t->slope_variance += fmin(miss, 0.01 * power) / 4;
    }

    const double total = t->variance + noise;
    const double gain = t->variance / total, slope_gain = t->covariance / total;
    const double complex amplitude = t->amplitude + gain * error;
    t->frequency += slope_gain * carg((t->amplitude + error) * conj(t->amplitude)) / size;
    t->amplitude = amplitude;
    t->slope_variance -= slope_gain * t->covariance;
    t->covariance *= 1 - gain;
    t->variance *= 1 - gain;
}

static void advance(sbs_tone* t, int size)
{
    const double power = sbs_power(t->amplitude);
    t->amplitude *= sbs_phasor(t->frequency * size);
    t->variance += 2 * t->covariance + t->slope_variance + phase_noise * power;
    t->covariance += t->slope_variance;
    t->slope_variance += frequency_noise * power;
}

/* Drops the tones that have failed, or have sunk into their own errors. */
static void follow_tones(sbs_antenna_tones* a, const sbstack_complex* x, int size)
{
    const double power = sbs_variance(x, size);
    int kept = 0;
    for (int i = 0; i < a->count; i++) {
        sbs_tone t = a->tones[i];
        const double complex left = amplitude_at(x, size, t.frequency);
        const double rest = fmax(power - sbs_power(left), 1e-6 * power);
        correct(&t, left - t.spared * t.amplitude, rest, size);
        if (t.credit >= 0 && sbs_power(t.amplitude) > 9 * t.variance)
            a->tones[kept++] = t;
    }
    a->count = kept;
}

/* The highest line's place in bins, by Jacobsen's interpolation. 0 if none stands out. */
static double highest_line(const sbs_fft_plan* fft, const sbstack_complex* x)
{
    const int size = fft->size;
    _Alignas(vf) float rows[3 * 2 * SBS_LONGEST_TONE_BLOCK];
    const sbs_split in = sbs_split_row(rows, size, 0), bins = sbs_split_row(rows, size, 1);
    const vc dc = split_all(z_first(z_mean(x, size)));
    for (int n = 0; n < size; n += LANES)
        split_store(in, n,
                    c_scale(split_difference(split_samples(x + n), dc), v_all(1.0F / (float)size)));
    sbs_fft(fft, in, bins, sbs_split_row(rows, size, 2));

    vf sum = { 0 }, highest = { 0 };
    float* power = in.re;
    for (int k = 0; k < size; k += LANES) {
        v_store(power + k, c_power(split_load(bins, k)));
        sum += v_load(power + k);
        highest = v_max(highest, v_load(power + k));
    }
    if (!m_bits(v_less(v_all(v_total(sum) / (float)size * PROMINENCE), highest)))
        return 0;
    int peak = 0;
    for (int k = 1; k < size; k++)
        peak = power[k] > power[peak] ? k : peak;
    double complex near[3];
    for (int i = 0; i < 3; i++) {
        const int k = (peak + size + i - 1) % size;
        near[i] = z_make(bins.re[k], bins.im[k]);
    }
    const double complex curvature = 2 * near[1] - near[0] - near[2];
    return peak + creal((near[0] - near[2]) * conj(curvature)) / sbs_power(curvature);
}

static void look_for_tone(sbs_antenna_tones* a, const sbs_fft_plan* fft, const sbstack_complex* x)
{
    const int size = fft->size;
    const double bin = SBS_TURN / size, frequency = highest_line(fft, x) * bin;
    if (!(fabs(remainder(frequency, SBS_TURN)) > 1.5 * bin))
        return;
    for (int i = 0; i < a->count; i++)
        if (fabs(remainder(frequency - a->tones[i].frequency, SBS_TURN)) < 1.5 * bin)
            return;
    const double complex amplitude = amplitude_at(x, size, frequency);
    const double power = sbs_variance(x, size);
    /* Beside a strong tone, the interpolation's own error is the larger one. */
    const double noise = fmax(power - sbs_power(amplitude), 1e-3 * power) / size;
    a->tones[a->count++] = (sbs_tone){ amplitude, frequency, noise, 0, 24 * noise, 1, 0 };
}

/* About 1, with noise 75 dB below that. In input that has none, it covers what is left of a tone,
 * which would otherwise repeat and break off as a preamble does. */
INLINE vf dither(int n)
{
    vu hash = (u_lane() + 2 * (uint32_t)n) * 0x9e3779b1U;
    hash = (hash ^ hash >> 15) * 0x85ebca6bU;
    return 1 + v_from_signed((vi)hash) * 1.5e-13F;
}

static void predict(sbs_antenna_tones* a, int size, sbstack_complex* prediction)
{
    a->subtracts = false;
    for (sbs_tone* t = a->tones; t < a->tones + a->count; t++) {
        advance(t, size);
        t->spared = t->credit < TRUSTED ? 1 : t->spared > 1e-6 ? fading * t->spared : 0;
        if (t->credit < TRUSTED)
            continue;
        sbstack_complex ramp[SBS_LONGEST_TONE_BLOCK];
        const vf start =
            z_all((1 - t->spared) * t->amplitude * fill_centred_ramp(ramp, size, t->frequency));
        for (int n = 0; n < size; n += SAMPLE_LANES) {
            const vf others = a->subtracts ? z_load(prediction + n) : v_all(0);
            z_store(prediction + n, others + z_product(z_load(ramp + n), start) * dither(n));
        }
        a->subtracts = true;
    }
}

static void end_block(sbs_tone_canceller* c, const sbs_history* history)
{
    const int64_t first = c->position - c->block;
    const bool looks = first / c->block % BLOCKS_BETWEEN_LOOKS == 0;
    if (c->fft.size == 0) {
        c->fft.size = c->block;
        sbs_fft_fill_twiddles(&c->fft);
    }
    for (int rx = 0; rx < c->n_rx; rx++) {
        sbs_antenna_tones* a = &c->antennas[rx];
        const sbstack_complex* x = sbs_at(history, rx, first);
        if (a->count > 0)
            follow_tones(a, x, c->block);
        if (looks && a->count < SBS_MOST_TONES)
            look_for_tone(a, &c->fft, x);
        predict(a, c->block, c->prediction + rx * c->block);
    }
}

static void subtract(sbstack_complex* restrict x, const sbstack_complex* prediction, int count)
{
    for (int n = 0; n < count; n++)
        x[n] -= prediction[n];
}

void sbs_cancel_tones(sbs_tone_canceller* c, sbs_history* history)
{
    while (c->position < history->end) {
        const int done = (int)(c->position & (c->block - 1));
        const int64_t held = history->end - c->position;
        const int count = held < c->block - done ? (int)held : c->block - done;
        for (int rx = 0; rx < c->n_rx; rx++)
            if (c->antennas[rx].subtracts)
                subtract(sbs_at(history, rx, c->position), c->prediction + rx * c->block + done,
                         count);
        c->position += count;
        if (done + count == c->block)
            end_block(c, history);
    }
}
