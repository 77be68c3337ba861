/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a peak of the profiles to a burst: its frequency, its test, and its FFT window.
 *
 * The preamble is cut into 16 segments, and z[rx][t][i] is segment i's correlation with row t, over
 * the root of the antenna's energy. A frequency error f then costs only a short sum:
 *     rho^2(f) = sum_t |sum_i z[rx][t][i] exp(-j f i segment)|^2. */
#include "linalg/algebra.h"
#include "sync/burst/state.h"
#include "sync/placement.h"
#include "sync/split.h"

typedef sbstack_complex segment_sums[SBS_SEGMENTS];

static segment_sums* sums_of(const sbstack_burst_sync* s, int rx)
{
    return s->segments + (size_t)rx * s->filters.basis.rank;
}

static void correlate_segments(sbstack_burst_sync* s, sbs_candidate* c)
{
    const sbs_basis* basis = &s->filters.basis;
    const int length = basis->length, segment = sbs_segment_length(length);
    const sbs_split x = sbs_work_row(s, 0);
    sbs_tune(s, c->frequency, length);
    for (int rx = 0; rx < s->n_rx; rx++) {
        c->energy[rx] = sbs_load(s, rx, c->position, length, x);
        const float scale = c->energy[rx] > 0 ? (float)(1 / sqrt(c->energy[rx])) : 0;
        for (int t = 0; t < basis->rank; t++)
            for (int i = 0, first = 0; i < SBS_SEGMENTS; i++, first += segment) {
                const int end = first + segment < length ? first + segment : length;
                sums_of(s, rx)[t][i] =
                    scale * sbs_correlate(x, sbs_basis_row(basis, t), first, end);
            }
    }
}

static void fill_rotations(const sbstack_burst_sync* s, double error, segment_sums rotations)
{
    const sbstack_complex step = sbs_phasor(-error * sbs_segment_length(sbs_preamble_length(s)));
    rotations[0] = 1;
    for (int i = 1; i < SBS_SEGMENTS; i++)
        rotations[i] = rotations[i - 1] * step;
}

static sbstack_complex sum_of(const segment_sums z, const segment_sums rotations, int first,
                              int end)
{
    sbstack_complex sum = 0;
    for (int i = first; i < end; i++)
        sum += z[i] * rotations[i];
    return sum;
}

/* The root of the sum of rho^2 over the antennas, which is close to a parabola in the error. */
static double height_at(const sbstack_burst_sync* s, double error)
{
    segment_sums rotations;
    fill_rotations(s, error, rotations);
    double sum = 0;
    for (int row = 0; row < s->n_rx * s->filters.basis.rank; row++)
        sum += sbs_power(sum_of(s->segments[row], rotations, 0, SBS_SEGMENTS));
    return sqrt(sum);
}

static double frequency_error(const sbstack_burst_sync* s)
{
    static const double steps[] = { 0.4, 0.2, 0.05 }; /* in cycles over the preamble */
    double error = 0;
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        const double step = SBS_TURN * steps[i] / sbs_preamble_length(s);
        error += step * sbs_vertex(height_at(s, error - step), height_at(s, error),
                                   height_at(s, error + step));
    }
    return error;
}

/* A true preamble matches all along. One that lies some periods off matches only in its repeating
 * field, and a click only where it is. So each quarter must give a part of what the whole
 * promises for it. */
static bool matches_throughout(const sbstack_burst_sync* s, const segment_sums rotations)
{
    enum { IN_A_QUARTER = SBS_SEGMENTS / SBS_QUARTERS };
    const int rank = s->filters.basis.rank;
    double observed[SBS_QUARTERS] = { 0 }, expected[SBS_QUARTERS] = { 0 }, whole = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        double complex gains[SBS_MAX_RANK];
        for (int t = 0; t < rank; t++)
            gains[t] = sum_of(sums_of(s, rx)[t], rotations, 0, SBS_SEGMENTS);
        whole += creal(sbs_inner(gains, gains, rank));
        for (int q = 0; q < SBS_QUARTERS; q++)
            for (int t = 0; t < rank; t++) {
                const int first = q * IN_A_QUARTER;
                double complex promised;
                sbs_multiply(s->filters.quarter_gram[q][t], gains, 1, rank, 1, &promised);
                expected[q] += creal(conj(gains[t]) * promised);
                observed[q] += creal(conj(gains[t]) * sum_of(sums_of(s, rx)[t], rotations, first,
                                                             first + IN_A_QUARTER));
            }
    }
    for (int q = 0; q < SBS_QUARTERS; q++)
        if (observed[q] < 0.3 * expected[q] - 0.02 * whole)
            return false;
    return true;
}

/* What noise alone seldom gives as a sum of L rho^2 over the antennas. */
static double above_chance(const sbstack_burst_sync* s, double margin)
{
    const double chance = s->n_rx * s->filters.basis.rank;
    return chance + 3.7 * sqrt(chance) + margin;
}

/* A field that repeats has few independent samples, so any other of the same period resembles it
 * more than noise would. The rest of the preamble must therefore match by itself. */
static bool matches_beyond_field(const sbstack_burst_sync* s, const segment_sums rotations)
{
    const int segment = sbs_segment_length(sbs_preamble_length(s));
    const int first = s->field.first / segment, end = (s->field.end + segment - 1) / segment;
    const int rest = SBS_SEGMENTS - (end - first);
    if (!s->field.period || rest < SBS_SEGMENTS / SBS_QUARTERS)
        return true;
    double share = 0;
    for (int row = 0; row < s->n_rx * s->filters.basis.rank; row++)
        share += sbs_power(sum_of(s->segments[row], rotations, 0, first) +
                           sum_of(s->segments[row], rotations, end, SBS_SEGMENTS));
    return share * sbs_preamble_length(s) * SBS_SEGMENTS / rest > above_chance(s, 6);
}

/* Corrects the frequency, and sets the shares and the beam of the strongest row. */
static bool refine(sbstack_burst_sync* s, sbs_candidate* c)
{
    correlate_segments(s, c);
    const double error = frequency_error(s);
    c->frequency += error;
    segment_sums rotations;
    fill_rotations(s, error, rotations);

    double row_shares[SBS_MAX_RANK] = { 0 };
    int strongest = 0;
    memset(c->share, 0, sizeof c->share);
    for (int t = 0; t < s->filters.basis.rank; t++) {
        for (int rx = 0; rx < s->n_rx; rx++) {
            const double share = sbs_power(sum_of(sums_of(s, rx)[t], rotations, 0, SBS_SEGMENTS));
            c->share[rx] += (float)share;
            row_shares[t] += share;
        }
        strongest = row_shares[t] > row_shares[strongest] ? t : strongest;
    }
    for (int rx = 0; rx < s->n_rx; rx++) {
        const sbstack_complex gain = sum_of(sums_of(s, rx)[strongest], rotations, 0, SBS_SEGMENTS);
        c->beam[rx] = c->energy[rx] > 0 ? conj(gain) / sqrt(c->energy[rx]) : 0;
    }
    return matches_throughout(s, rotations) && matches_beyond_field(s, rotations);
}

/* A long preamble that explains much of one antenna is far above the threshold. The share alone
 * could come from a narrow band, and the scan's score alone from a quiet stretch, but not both. */
static bool is_beyond_doubt(const sbstack_burst_sync* s, const sbs_candidate* c)
{
    const double bar = 12 * s->threshold * s->settings.samples_per_symbol;
    return (double)c->share[sbs_best_antenna(s, c)] * sbs_preamble_length(s) > bar &&
           c->score > bar * s->n_rx;
}

/* The best antenna alone, and else all of them together. */
static bool is_significant(sbstack_burst_sync* s, const sbs_candidate* c)
{
    const int length = sbs_preamble_length(s);
    const sbs_split sum = sbs_work_row(s, 0), one = sbs_work_row(s, 1);
    sbs_tune(s, c->frequency, length);
    if (sbs_load(s, sbs_best_antenna(s, c), c->position, length, sum) > 0 &&
        sbs_significance(s, 1) > s->threshold)
        return true;
    if (isinf(s->beam_threshold))
        return false;

    for (int rx = 0; rx < s->n_rx; rx++) {
        sbs_load(s, rx, c->position, length, one);
        for (int n = 0; n < s->filters.basis.stride; n += LANES)
            split_store(sum, n,
                        c_add_product(rx ? split_load(sum, n) : (vc){ 0 }, split_load(one, n),
                                      split_all(c->beam[rx])));
    }
    return sbs_significance(s, s->n_rx) > s->beam_threshold;
}

/* Takes the strongest path that is left out of the profile, with its sidelobes, over and over. */
static void find_paths(const sbstack_burst_sync* s, const float* profile, double* paths)
{
    enum { MAX_PATHS = 32 };
    const int size = 2 * s->settings.cp_len + 1;
    const double unseen = above_chance(s, 3) + 0.002 * profile[size / 2];
    double* left = paths + size;
    for (int lag = 0; lag < size; lag++) {
        left[lag] = profile[lag] - unseen;
        paths[lag] = 0;
    }
    for (int count = 0, peak = size / 2; count < MAX_PATHS && left[peak] > 0; count++) {
        const int taken = peak;
        const double power = paths[taken] = left[taken];
        for (int lag = 0; lag < taken; lag++)
            left[lag] -= 2 * power * s->filters.sidelobes[taken - lag];
        for (int lag = taken; lag < size; lag++)
            left[lag] -= 2 * power * s->filters.sidelobes[lag - taken];
        double height = left[peak];
        for (int lag = 0; lag < size; lag++)
            if (left[lag] > height) {
                height = left[lag];
                peak = lag;
            }
    }
}

/* Leaves a margin on both sides for paths too weak to see, unless the paths need it themselves.
 * Returns the window's start, counted from the peak. */
static int place_window(const sbstack_burst_sync* s, const float* peak)
{
    const int guard = s->settings.cp_len, size = 2 * guard + 1;
    find_paths(s, peak - guard, s->paths);
    int start = 0;
    for (int margin = guard / 4;; margin /= 2) {
        start = sbs_place_window(s->paths, size, guard, margin, guard - margin);
        bool inside = true;
        for (int lag = 0; lag < size; lag++)
            inside &= s->paths[lag] == 0 || (lag >= start && lag <= start + guard);
        if (inside || margin == 0)
            return start - guard;
    }
}

static const float* highest(const float* first, const float* end)
{
    vf most = v_all(*first);
    const float* at = first;
    for (; end - at >= LANES; at += LANES)
        most = v_max(most, v_load(at));
    float height = *first;
    for (int i = 0; i < LANES; i++)
        height = most[i] > height ? most[i] : height;
    for (; at < end; at++)
        height = *at > height ? *at : height;
    while (*first < height)
        first++;
    return first;
}

/* A chirp that is off in frequency looks much like one that is off in time, so every hypothesis
 * whose peak comes near the highest is refined before one is chosen. */
bool sbs_examine(sbstack_burst_sync* s, int first, int end, double least, sbs_candidate* best)
{
    const int hypotheses = s->hypotheses;
    const float* peaks[SBS_MAX_HYPOTHESES];
    const double chance = s->n_rx * s->filters.basis.rank;
    least = fmax(least, above_chance(s, 9));
    for (int h = 0; h < hypotheses; h++) {
        const float* profile = s->profiles + (size_t)h * s->profile_stride;
        peaks[h] = highest(profile + first, profile + end);
        least = fmax(least, chance + 0.5 * (*peaks[h] - chance));
    }

    const float* best_peak = NULL;
    for (int h = 0; h < hypotheses; h++) {
        if (!(*peaks[h] >= least))
            continue;
        if (sbs_search_cancelled(s))
            return false;
        sbs_candidate c = {
            .position = s->scan_first + (peaks[h] - s->profiles) % s->profile_stride,
            .frequency = s->scan_frequency + SBS_TURN * s->shifts[h] / s->filters.fft.size,
            .score = *peaks[h],
        };
        if (refine(s, &c) && (!best_peak || sbs_is_better(s, &c, best))) {
            *best = c;
            best_peak = peaks[h];
        }
    }
    if (!best_peak || !(is_beyond_doubt(s, best) || is_significant(s, best)))
        return false;
    best->window = best->position + (s->settings.cp_len ? place_window(s, best_peak) : 0);
    return true;
}
