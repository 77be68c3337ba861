/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frequency offset, the DC offsets and the start of the FFT window, from L-STF and L-LTF.
 *
 * The offsets come from the fields' repetitions. The timing comes from the delay profile
 *     profile[d] = sum over rx of w_rx |sum_n conj(ltf[n]) (x[d + n] + x[d + n + 64])|^2,
 * where x has lost both offsets, and w is the antenna's weight over its energy. The profile's lags
 * lie across the lanes. */
#include "linalg/phasor.h"
#include "sync/placement.h"
#include "sync/split.h"
#include "wifi/preamble/preamble.h"

enum { LAGS = 2 * SBS_TIMING_UNCERTAINTY, MARGIN = SBS_GUARD / 2 };

/* A radio's gain control may still be settling in the first periods of L-STF. */
enum { SETTLED = SBS_FIELD - 2 * SBS_SHORT, USABLE = SETTLED - MARGIN };

/* `boundary` is the start of L-LTF, within MARGIN. */
static void measure_short_field(const sbs_history* history, const sbs_edge* edge, int64_t boundary,
                                int channels, int lag, sbs_repetition* repetition)
{
    sbs_measure_repetition(history, edge, boundary - SETTLED * channels, (USABLE - lag) * channels,
                           lag * channels, repetition);
}

static void measure_long_field(const sbs_history* history, const sbs_edge* edge, int64_t boundary,
                               int channels, sbs_repetition* repetition)
{
    sbs_measure_repetition(history, edge, boundary + MARGIN * channels,
                           (SBS_FIELD - SBS_FFT - 2 * MARGIN) * channels, SBS_FFT * channels,
                           repetition);
}

/* Whether one field has more than a share of the other's power, on the antennas that count. */
static bool is_as_strong(const sbs_repetition* one, const sbs_repetition* other, double share,
                         const sbs_edge* edge, int n_rx)
{
    double excess = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        const double power = one->antennas[rx].energy / one->count;
        const double reference = other->antennas[rx].energy / other->count;
        if (reference > 0)
            excess += sbs_antenna_weight(edge, rx) * (fmin(power / reference, 1) - share);
    }
    return excess > 0;
}

/* A step of the gain or of the DC makes L-STF repeat worse than L-LTF, or far stronger. */
static bool is_steady(const sbs_repetition* fields, const sbs_edge* edge, int n_rx)
{
    const double unlike[] = { 1 - sbs_power(fields[0].periodicity),
                              1 - sbs_power(fields[1].periodicity) };
    return unlike[0] < 3 * unlike[1] + 1e-4 &&
           is_as_strong(&fields[1], &fields[0], 0.5, edge, n_rx);
}

static void set_offsets(const sbs_repetition* fields, int n_rx, double frequency, sbs_lock* lock)
{
    lock->offsets.frequency = frequency;
    const int skipped = !lock->steady;
    sbs_estimate_dc(fields + skipped, 2 - skipped, n_rx, &lock->offsets);
    sbs_fill_ramp(lock->ramp, SBS_FFT * lock->channels, frequency,
                  sbs_window_scale(lock->channels));
}

/* A step of the DC looks like a frequency of 0, so the last periods of a spoilt L-STF are believed
 * before all of it. */
static double rough_frequency(const sbs_history* history, const sbs_edge* edge, int64_t boundary,
                              const sbs_repetition* field, bool steady)
{
    enum { LAST = 3 * SBS_SHORT };
    sbs_repetition last;
    if (!steady) {
        sbs_measure_repetition(history, edge, boundary - LAST, LAST - MARGIN - SBS_SHORT, SBS_SHORT,
                               &last);
        field = sbs_power(last.periodicity) > 0.6 * 0.6 ? &last : field;
    }
    return carg(field->periodicity) / SBS_SHORT;
}

/* L-STF tells the frequency up to two carriers either way, and the longer lag tells it finely.
 * False if nothing repeats where L-LTF should be. */
static bool estimate_offsets(const sbs_history* history, const sbs_edge* edge, int64_t boundary,
                             sbs_lock* lock)
{
    sbs_repetition fields[2], far;
    measure_long_field(history, edge, boundary, 1, &fields[1]);
    if (!(sbs_power(fields[1].periodicity) > sbs_power(0.18 * sbs_chance_scale(edge))))
        return false;
    measure_short_field(history, edge, boundary, 1, SBS_SHORT, &fields[0]);
    measure_short_field(history, edge, boundary, 1, SBS_FFT, &far);
    const double complex fine =
        fields[1].count * fields[1].periodicity + far.count * far.periodicity;
    /* The start of a packet can pass for an edge, where a tone filled the silence before it. L-STF
     * is then taken for L-LTF, and what came before is far weaker. */
    lock->whole = is_as_strong(&fields[0], &fields[1], 0.6, edge, history->n_rx);
    lock->steady = is_steady(fields, edge, history->n_rx);
    const double rough = rough_frequency(history, edge, boundary, &fields[0], lock->steady);
    set_offsets(fields, history->n_rx, sbs_frequency_near(rough, fine, SBS_FFT), lock);
    return true;
}

/* From here the fields are measured on just the samples that no echo of another field reaches. */
static int64_t clean_boundary(const sbs_lock* lock)
{
    return lock->window - (SBS_LONG_GUARD - MARGIN) * lock->channels;
}

void sbs_retune(const sbs_history* history, const sbs_edge* edge, double frequency, sbs_lock* lock)
{
    sbs_repetition fields[2];
    measure_short_field(history, edge, clean_boundary(lock), lock->channels, SBS_SHORT, &fields[0]);
    measure_long_field(history, edge, clean_boundary(lock), lock->channels, &fields[1]);
    lock->steady = is_steady(fields, edge, history->n_rx);
    set_offsets(fields, history->n_rx, frequency, lock);
}

/* The sum of two periods from x on, without the offsets. Returns its energy. */
static float add_periods(const sbstack_complex* x, sbstack_complex dc, const sbs_lock* lock,
                         sbstack_complex period_rotation, sbs_split periods)
{
    const vc offset = split_all(dc), rotation = split_all(period_rotation);
    sbstack_complex start = 1;
    vf energy = { 0 };
    for (int n = 0; n < LAGS + SBS_FFT; n += LANES) {
        if (n > 0 && n % SBS_FFT == 0)
            start *= period_rotation;
        const vc both =
            c_add_product(split_difference(split_samples(x + n), offset),
                          split_difference(split_samples(x + n + SBS_FFT), offset), rotation);
        const vc steady =
            c_product(both, c_product(split_samples(lock->ramp + n % SBS_FFT), split_all(start)));
        split_store(periods, n, steady);
        energy += c_power(steady);
    }
    return v_total(energy);
}

/* L-LTF is real on its carriers, so its samples n and 64 - n are conjugates and share a product. */
static void add_correlation(sbs_split periods, const sbstack_complex* pattern, float scale,
                            float weight, float* profile)
{
    enum { TOGETHER = 3, HALF = SBS_FFT / 2 }; /* vectors of lags, whose sums stay in registers */
    for (int lag = 0; lag < LAGS; lag += TOGETHER * LANES) {
        vc even[TOGETHER], odd[TOGETHER];
        for (int v = 0, at = lag; v < TOGETHER; v++, at += LANES) {
            even[v] =
                split_sum(c_scale(split_load(periods, at), v_all(crealf(pattern[0]))),
                          c_scale(split_load(periods, at + HALF), v_all(crealf(pattern[HALF]))));
            odd[v] = (vc){ 0 };
        }
        for (int n = 1; n < HALF; n++)
            for (int v = 0, at = lag; v < TOGETHER; v++, at += LANES) {
                const vc early = split_load(periods, at + n);
                const vc late = split_load(periods, at + SBS_FFT - n);
                even[v] =
                    split_sum(even[v], c_scale(split_sum(early, late), v_all(crealf(pattern[n]))));
                odd[v] = split_sum(
                    odd[v], c_scale(split_difference(early, late), v_all(cimagf(pattern[n]))));
            }
        for (int v = 0, at = lag; v < TOGETHER; v++, at += LANES) {
            const vc sum = { even[v].re - odd[v].im, even[v].im + odd[v].re };
            v_store(profile + at,
                    v_load(profile + at) + weight * c_power(c_scale(sum, v_all(scale))));
        }
    }
}

static void delay_profile(const sbs_history* history, const sbs_tables* tables,
                          const sbs_edge* edge, const sbs_lock* lock, int64_t first, float* profile)
{
    _Alignas(vf) float re[LAGS + SBS_FFT], im[LAGS + SBS_FFT];
    const sbs_split periods = { re, im };
    const sbstack_complex period_rotation = sbs_float_phasor(-lock->offsets.frequency * SBS_FFT);
    for (int rx = 0; rx < history->n_rx; rx++) {
        if (!(edge->drop[rx] > 0))
            continue;
        const float energy = add_periods(sbs_at(history, rx, first), lock->offsets.dc[rx], lock,
                                         period_rotation, periods);
        if (energy > 0 && isfinite(energy))
            add_correlation(periods, tables->long_training, 1 / sqrtf(energy),
                            (float)sbs_antenna_weight(edge, rx), profile);
    }
}

/* The mean away from the paths, and from their images one period off. */
static double background_of(const float* profile, int peak)
{
    double sum = 0;
    int count = 0;
    for (int lag = 0; lag < LAGS; lag++) {
        const int delay = (lag - peak + 2 * SBS_FFT) % SBS_FFT;
        if (delay > SBS_GUARD && delay < SBS_FFT - SBS_GUARD) {
            sum += profile[lag];
            count++;
        }
    }
    return sum / count;
}

/* False if the profile is as flat as that of noise. */
static bool place_window(const float* profile, double chance_scale, int* window)
{
    /* Delays within the guard interval, with a margin on both sides for paths too weak to see. */
    enum { EARLIEST = 3, LATEST = 12 };
    int peak = 0;
    for (int lag = 0; lag < LAGS; lag++)
        peak = profile[lag] > profile[peak] ? lag : peak;
    const int first = peak > SBS_GUARD ? peak - SBS_GUARD : 0;
    const int end = peak + SBS_GUARD < LAGS ? peak + SBS_GUARD + 1 : LAGS;

    const double background = background_of(profile, peak);
    const double unseen = 3 * background + 0.005 * profile[peak];
    double paths[2 * SBS_GUARD + 1] = { 0 }, total = 0;
    for (int lag = first; lag < end; lag++) {
        paths[lag - first] = profile[lag] > unseen ? profile[lag] - unseen : 0;
        total += profile[lag] > background ? profile[lag] - background : 0;
    }
    *window = first + sbs_place_window(paths, end - first, peak - first, EARLIEST, LATEST);
    return total > 20 * chance_scale * background;
}

bool sbs_acquire(const sbs_history* history, const sbs_tables* tables, const sbs_edge* edge,
                 sbs_lock* lock)
{
    lock->channels = 1;
    if (!estimate_offsets(history, edge, edge->position, lock))
        return false;
    const int64_t first = edge->position + SBS_LONG_GUARD - SBS_TIMING_UNCERTAINTY;
    float profile[LAGS] = { 0 };
    delay_profile(history, tables, edge, lock, first, profile);
    int window;
    if (!place_window(profile, sbs_chance_scale(edge), &window))
        return false;
    lock->window = first + window;
    return estimate_offsets(history, edge, clean_boundary(lock), lock);
}
