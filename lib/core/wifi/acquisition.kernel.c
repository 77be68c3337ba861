/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frequency offset, the DC offsets and the place of the FFT window, from L-STF and L-LTF. */
#include "simd/lanes.h"
#include "wifi/stages.h"

enum { LAGS = 2 * SBS_TIMING_DOUBT, MARGIN = SBS_GUARD / 2 };

/* The regression x[n + lag] = turn * x[n] + constant on each antenna. What was sent repeats, so it
 * gives the turn; only the receiver's own DC is left in the constant. */
typedef struct {
    int lag, count;                                         /* a multiple of 8 */
    double complex early[SBS_ANTENNAS], late[SBS_ANTENNAS]; /* means */
    double complex match;                                   /* summed over the antennas */
    double energy;
} repetition;

static repetition repeat(const sbs_samples* samples, int64_t first, int count, int lag)
{
    repetition r = { .lag = lag, .count = count };
    for (int rx = 0; rx < samples->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(samples, rx, first);
        const vf early = z_mean(x, count), late = z_mean(x + lag, count);
        z_correlation match = { 0 };
        vf energy = { 0 };
        for (int n = 0; n < count; n += SAMPLE_LANES) {
            const vf a = z_load(x + n) - early, b = z_load(x + n + lag) - late;
            z_correlate(&match, a, b);
            energy += a * a + b * b;
        }
        r.early[rx] = z_first(early);
        r.late[rx] = z_first(late);
        r.match += z_result(match);
        r.energy += v_total(energy) / 2;
    }
    return r;
}

/* L-STF tells the frequency up to two carriers either way, and the longer lag tells it finely. */
static double frequency_of(const repetition* coarse, double complex fine_match)
{
    const double rough = carg(coarse->match) / SBS_SHORT;
    return rough + carg(fine_match * sbs_phasor(-rough * SBS_FFT)) / SBS_FFT;
}

/* Least squares over both fields, drawn towards 0 where a small offset leaves DC hard to tell from
 * the transmitter's carrier leak. It then falls on the unused middle carrier anyway. */
static void estimate_dc(const repetition* fields, int n_rx, sbs_lock* lock)
{
    const double noise =
        fmax(fields[1].energy - cabs(fields[1].match), 0) / (fields[1].count * n_rx);
    for (int rx = 0; rx < n_rx; rx++) {
        double complex sum = 0;
        double weight = 0;
        for (const repetition* r = fields; r < fields + 2; r++) {
            const double complex turn = sbs_phasor(lock->frequency * r->lag);
            sum += r->count * conj(1 - turn) * (r->late[rx] - turn * r->early[rx]);
            weight += r->count * sbs_power(1 - turn);
        }
        const double expected = sbs_power(fields[1].early[rx]);
        const double total = expected * (weight + 1e-9) + 2 * noise;
        lock->dc[rx] = total > 0 ? sum * expected / total : 0;
    }
}

/* With this scale, a signal of unit power has unit power on each HT carrier. */
static void set_ramp(sbs_lock* lock)
{
    double complex turn = sqrt(2 * SBS_HT_EDGE) / SBS_FFT;
    const double complex step = sbs_phasor(-lock->frequency);
    for (int n = 0; n < SBS_FFT; n++, turn *= step)
        lock->ramp[n] = turn;
}

/* `edge` is the start of L-LTF, within MARGIN. False if nothing repeats there. */
static bool estimate_offsets(const sbs_samples* samples, int64_t edge, sbs_lock* lock)
{
    const repetition long_field =
        repeat(samples, edge + MARGIN, SBS_FIELD - SBS_FFT - 2 * MARGIN, SBS_FFT);
    if (!(cabs(long_field.match) > 0.18 * long_field.energy))
        return false;
    /* A radio's gain control may still be settling in the first periods. */
    const int64_t settled = edge - SBS_FIELD + 2 * SBS_SHORT;
    const int usable = SBS_FIELD - 2 * SBS_SHORT - MARGIN;
    const repetition fields[] = { repeat(samples, settled, usable - SBS_SHORT, SBS_SHORT),
                                  long_field };
    const repetition far = repeat(samples, settled, usable - SBS_FFT, SBS_FFT);
    lock->frequency = frequency_of(&fields[0], long_field.match + far.match);
    estimate_dc(fields, samples->n_rx, lock);
    set_ramp(lock);
    return true;
}

/* The channel's power at each delay from `first`, from both periods of L-LTF added together. */
static void delay_profile(const sbs_samples* samples, const sbs_tables* tables,
                          const sbs_lock* lock, int64_t first, double* profile)
{
    enum { TOGETHER = 3 }; /* vectors of lags, whose sums stay in registers */
    sbstack_complex pattern[SBS_FFT];
    for (int n = 0; n < SBS_FFT; n += SAMPLE_LANES)
        z_store(pattern + n, z_product(z_load(tables->long_training + n), z_load(lock->ramp + n)));
    const vf period_turn = z_all(sbs_phasor(-lock->frequency * SBS_FFT));

    for (int rx = 0; rx < samples->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(samples, rx, first);
        const vf dc = z_all(lock->dc[rx]);
        float re[LAGS + SBS_FFT], im[LAGS + SBS_FFT];
        for (int n = 0; n < LAGS + SBS_FFT; n += LANES) {
            vf both[2];
            for (int half = 0; half < 2; half++) {
                const sbstack_complex* from = x + n + half * SAMPLE_LANES;
                both[half] =
                    z_load(from) - dc + z_product(z_load(from + SBS_FFT) - dc, period_turn);
            }
            v_store(re + n, v_even(both[0], both[1]));
            v_store(im + n, v_odd(both[0], both[1]));
        }
        for (int lag = 0; lag < LAGS; lag += TOGETHER * LANES) {
            vc sums[TOGETHER] = { 0 };
            for (int n = 0; n < SBS_FFT; n++)
                for (int v = 0, at = n + lag; v < TOGETHER; v++, at += LANES)
                    sums[v] =
                        c_add_product(sums[v], (vc){ v_load(re + at), v_load(im + at) },
                                      (vc){ v_all(crealf(pattern[n])), v_all(cimagf(pattern[n])) });
            for (int v = 0; v < TOGETHER; v++) {
                const vf power = c_power(sums[v]);
                for (int i = 0; i < LANES; i++)
                    profile[lag + v * LANES + i] += power[i];
            }
        }
    }
}

/* Places the window so that the least power comes before it or too long after it, with a margin on
 * both sides for paths too weak to see. False if the profile is as flat as that of noise. */
static bool place_window(const double* profile, int* window)
{
    enum { EARLIEST = 3, LATEST = 12 }; /* delays within the window's guard interval */
    int peak = 0;
    for (int lag = 0; lag < LAGS; lag++)
        peak = profile[lag] > profile[peak] ? lag : peak;
    const int first = peak > SBS_GUARD ? peak - SBS_GUARD : 0;
    const int end = peak + SBS_GUARD < LAGS ? peak + SBS_GUARD + 1 : LAGS;

    double background = 0; /* the mean away from the paths, and from their images one period off */
    int count = 0;
    for (int lag = 0; lag < LAGS; lag++) {
        const int delay = (lag - peak + 2 * SBS_FFT) % SBS_FFT;
        if (delay > SBS_GUARD && delay < SBS_FFT - SBS_GUARD) {
            background += profile[lag];
            count++;
        }
    }
    background /= count;

    double least = INFINITY, paths = 0;
    const double unseen = 3 * background + 0.005 * profile[peak];
    for (int lag = first; lag < end; lag++)
        paths += fmax(profile[lag] - background, 0);
    for (int start = peak - SBS_GUARD; start <= peak - EARLIEST; start++) {
        double cost = 0;
        for (int lag = first; lag < end; lag++) {
            const int delay = lag - start;
            const int outside = delay < EARLIEST ? EARLIEST - delay : delay - LATEST;
            if (outside > 0 && profile[lag] > unseen)
                cost += outside * (profile[lag] - unseen);
        }
        if (cost <= least) {
            least = cost;
            *window = start;
        }
    }
    return paths > 20 * background;
}

bool sbs_acquire(const sbs_samples* samples, const sbs_tables* tables, int64_t edge, sbs_lock* lock)
{
    if (!estimate_offsets(samples, edge, lock))
        return false;
    const int64_t first = edge + SBS_LONG_GUARD - SBS_TIMING_DOUBT;
    double profile[LAGS] = { 0 };
    delay_profile(samples, tables, lock, first, profile);
    int window = 0;
    if (!place_window(profile, &window))
        return false;
    lock->window = first + window;

    /* Now from just the samples that no echo of another field reaches. */
    return estimate_offsets(samples, lock->window - SBS_LONG_GUARD + MARGIN, lock);
}
