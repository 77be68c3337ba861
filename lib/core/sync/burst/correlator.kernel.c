/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The matched filters. With P_t the spectrum of the preamble's row t, Y that of one antenna's
 * samples, and w a weight for each band, the share of the samples that the preamble explains is
 *     rho^2(d) = sum_t |sum_k w Y conj(P_t) exp(2 pi j k d / M)|^2 / (sum w |Y|^2  sum w |P|^2)
 * at the lag d. It does not depend on the antenna's gain. w lowers the bands that hold more than
 * twice the median's power, which takes out tones and narrow interferers.
 *
 * In noise, rho^2 is a Beta(T, L' - T) variable. L' is the number of independent samples: L for
 * white noise, and fewer as far as the weighted noise and the preamble crowd into the same bands.
 * A scan's profile is the sum of L' rho^2 over the antennas, so noise alone gives it the mean
 * n_rx T. A frequency hypothesis shifts P by whole bins.
 *
 * Work rows: 0 samples, 1 their weighted spectrum, 2 a product, 3 its transform, 4 scratch,
 * 5 the scale of each lag. */
#include "linalg/algebra.h"
#include "sync/burst/state.h"
#include "sync/split.h"

static int round_up(int count)
{
    return (count + SBS_MAX_LANES - 1) / SBS_MAX_LANES * SBS_MAX_LANES;
}

void sbs_tune(sbstack_burst_sync* s, double frequency, int count)
{
    sbs_fill_ramp(s->ramp, round_up(count), frequency, 1);
}

/* The lanes from n on that lie in [first, end). */
INLINE vf lanes_within(int n, int first, int end)
{
    const vi index = (vi)u_lane() + n;
    return v_select(i_less(index, i_all(end)), v_all(1), v_all(0)) *
           v_select(i_less(index, i_all(first)), v_all(0), v_all(1));
}

/* Of the samples from `low` to `high`. It is an average of the means of some parts, in which a
 * quiet part counts for more, or a loud burst would leave its own mean on a weak neighbour. */
static sbstack_complex dc_of(const sbstack_complex* x, int low, int high)
{
    enum { PARTS = 8, LEAST = 32 };
    const int parts = high - low > PARTS * LEAST ? PARTS : (high - low + LEAST - 1) / LEAST;
    double complex sum = 0;
    double weights = 0;
    for (int part = 0; part < parts; part++) {
        const int first = low + (high - low) * part / parts;
        const int count = low + (high - low) * (part + 1) / parts - first;
        const vc guess = split_all(x[first]); /* keeps a large DC out of the squares */
        vc total = { 0 };
        vf squares = { 0 };
        for (int n = 0; n < count; n += LANES) {
            vc value = split_difference(split_samples(x + first + n), guess);
            value = n + LANES > count ? c_scale(value, lanes_within(n, 0, count)) : value;
            total = split_sum(total, value);
            squares += c_power(value);
        }
        const double complex mean = split_total(total) / (double)count;
        const double weight = 1 / (fabs(v_total(squares) / count - sbs_power(mean)) + 1e-40);
        sum += weight * (mean + x[first]);
        weights += weight;
    }
    return weights > 0 ? sum / weights : 0;
}

double sbs_load(const sbstack_burst_sync* s, int rx, int64_t first, int count, sbs_split out)
{
    /* Beyond a cut there are zeros, which would make a step of any DC offset. */
    const int low = first < s->valid_first ? (int)(s->valid_first - first) : 0;
    const int high = first + count > s->valid_end ? (int)(s->valid_end - first) : count;
    const sbstack_complex* x = sbs_at(&s->history, rx, first);
    const vc mean = split_all(dc_of(x, low, high));
    vf energies = { 0 };
    for (int n = 0; n < round_up(count); n += LANES) {
        vc value = split_difference(split_samples(x + n), mean);
        if (n < low || n + LANES > high)
            value = c_scale(value, lanes_within(n, low, high));
        energies += c_power(value);
        split_store(out, n, c_product(value, split_samples(s->ramp + n)));
    }
    /* What is left of a constant is its rounding. */
    const double energy = v_total(energies), least = 1e-9 * count * c_power(mean)[0];
    return energy > least && energy > 1e-33 && energy < 1e38 ? energy : 0;
}

sbstack_complex sbs_correlate(sbs_split x, sbs_split p, int first, int end)
{
    vc sums = { 0 };
    int n = first;
    for (; n + LANES <= end; n += LANES)
        sums = c_add_product(sums, split_load(x, n), c_conj(split_load(p, n)));
    sbstack_complex sum = n > first ? split_total(sums) : 0;
    for (; n < end; n++)
        sum += z_make(x.re[n], x.im[n]) * z_make(p.re[n], -p.im[n]);
    return sum;
}

/* Of the bands that the preamble uses. */
static double median_of(const sbs_matched_filters* f, const double* power)
{
    double sorted[SBS_MAX_BANDS] = { 0 };
    int count = 0;
    for (int band = 0; band < f->bands; band++) {
        if (f->band_share[band] == 0)
            continue;
        int at = count++;
        for (; at > 0 && sorted[at - 1] > power[band]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = power[band];
    }
    return sorted[count > 0 ? (count - 1) / 2 : 0];
}

/* From `count` samples of this energy in work row 0 to w Y in row 1, scaled so that rho^2 needs no
 * more division. Returns L' / L. */
static double weigh_spectrum(sbstack_burst_sync* s, int count, double energy)
{
    const sbs_matched_filters* f = &s->filters;
    const int size = f->fft.size, width = size / f->bands;
    const sbs_split samples = sbs_work_row(s, 0), spectrum = sbs_work_row(s, 1);
    memset(samples.re + round_up(count), 0, (size - round_up(count)) * sizeof(float));
    memset(samples.im + round_up(count), 0, (size - round_up(count)) * sizeof(float));
    sbs_fft(&f->fft, samples, spectrum, sbs_work_row(s, 4));

    const float unit = (float)(1 / sqrt(energy * size));
    double power[SBS_MAX_BANDS], weights[SBS_MAX_BANDS];
    for (int band = 0; band < f->bands; band++) {
        vf sum = { 0 };
        for (int k = band * width; k < (band + 1) * width; k += LANES)
            sum += c_power(c_scale(split_load(spectrum, k), v_all(unit)));
        power[band] = v_total(sum);
    }

    const double most = 2 * median_of(f, power) + 1e-12;
    double heard = 1e-12, sought = 0, overlap = 1e-12;
    for (int band = 0; band < f->bands; band++) {
        weights[band] = f->band_share[band] == 0 ? 0 : power[band] > most ? most / power[band] : 1;
        heard += weights[band] * power[band];
        sought += weights[band] * f->band_share[band];
        overlap += weights[band] * power[band] * weights[band] * f->band_share[band];
    }
    for (int band = 0; band < f->bands; band++) {
        const vf scale = v_all((float)(weights[band] / sqrt(heard * sought * size)));
        for (int k = band * width; k < (band + 1) * width; k += LANES)
            split_store(spectrum, k, c_scale(c_scale(split_load(spectrum, k), v_all(unit)), scale));
    }
    return fmin(heard * sought / (overlap * f->bands), 1);
}

/* scale[d] = L * energy / (the energy of the L samples from d), so that a loud neighbour in the
 * block neither hides a burst nor passes for one. */
static void fill_local_scale(sbs_split x, int length, int lags, double energy, float* scale)
{
    double local = crealf(sbs_correlate(x, x, 0, length)) + 1e-5 * energy;
    /* First the change from each lag to the next, and then its running sum. */
    for (int d = 0; d + 1 < lags; d++)
        scale[d] = x.re[d + length] * x.re[d + length] + x.im[d + length] * x.im[d + length] -
                   x.re[d] * x.re[d] - x.im[d] * x.im[d];
    const double unit = 1 / energy;
    for (int d = 0; d < lags; d++) {
        const float change = scale[d];
        scale[d] = (float)(local * unit);
        local += change;
    }
    for (int d = 0; d < lags; d += LANES)
        v_store(scale + d, (float)length / v_max(v_load(scale + d), v_all(1e-5F)));
}

static void add_profile(sbstack_burst_sync* s, int shift, const float* scale, float independent,
                        float* profile)
{
    const sbs_matched_filters* f = &s->filters;
    const int size = f->fft.size, from = (size - shift % size) % size;
    const sbs_split spectrum = sbs_work_row(s, 1), product = sbs_work_row(s, 2);
    const sbs_split correlation = sbs_work_row(s, 3);
    for (int t = 0; t < f->basis.rank; t++) {
        const sbs_split row = sbs_split_row(f->spectra, 2 * (size_t)size, t);
        for (int k = 0; k < size; k += LANES)
            split_store(product, k, c_product(split_load(spectrum, k), split_load(row, from + k)));
        sbs_inverse_fft(&f->fft, product, correlation, sbs_work_row(s, 4));
        for (int d = 0; d < s->scan_lags; d += LANES)
            v_store(profile + d, v_load(profile + d) + independent * v_load(scale + d) *
                                                           c_power(split_load(correlation, d)));
    }
}

void sbs_scan(sbstack_burst_sync* s, int antenna, int64_t first, int lags, double frequency)
{
    const int length = sbs_preamble_length(s), count = length + lags - 1;
    s->scan_first = first;
    s->scan_lags = lags;
    s->scan_frequency = frequency;
    memset(s->profiles, 0, (size_t)s->hypotheses * s->profile_stride * sizeof *s->profiles);
    sbs_tune(s, frequency, count);
    float* scale = sbs_work_row(s, 5).re;
    for (int rx = 0; rx < s->n_rx && !sbs_search_cancelled(s); rx++) {
        if (antenna != SBS_ALL_ANTENNAS && rx != antenna)
            continue;
        const double energy = sbs_load(s, rx, first, count, sbs_work_row(s, 0));
        if (energy == 0)
            continue;
        fill_local_scale(sbs_work_row(s, 0), length, lags, energy, scale);
        const float independent = (float)weigh_spectrum(s, count, energy);
        for (int h = 0; h < s->hypotheses && (h % 8 < 7 || !sbs_search_cancelled(s)); h++)
            add_profile(s, s->shifts[h], scale, independent,
                        s->profiles + (size_t)h * s->profile_stride);
    }
}

/* -(L' - T) ln(1 - rho^2) is at most a Gamma(T) variable. The best beam of n antennas explains no
 * more than a regression on all of them does, and Wilks's bound for that holds however the
 * antennas' noises are correlated. BPSK data fills only one axis, so against a BPSK preamble it has
 * half the freedom. */
double sbs_significance(sbstack_burst_sync* s, int combined)
{
    const sbs_matched_filters* f = &s->filters;
    const int length = f->basis.length, size = f->fft.size;
    const sbs_split x = sbs_work_row(s, 0);
    vc squares = { 0 };
    for (int n = 0; n < length; n += LANES)
        squares = c_add_product(squares, split_load(x, n), split_load(x, n));
    const double energy = crealf(sbs_correlate(x, x, 0, length));
    if (!(energy > 0 && isfinite(energy)))
        return 0;
    const double impropriety = f->impropriety * sqrt(sbs_power(split_total(squares))) / energy;

    const double independent = fmin(length * weigh_spectrum(s, length, energy),
                                    (double)length / s->settings.samples_per_symbol);
    double share = 0;
    for (int t = 0; t < f->basis.rank; t++) {
        const sbs_split row = sbs_split_row(f->spectra, 2 * (size_t)size, t);
        vc sum = { 0 };
        for (int k = 0; k < size; k += LANES)
            sum = c_add_product(sum, split_load(sbs_work_row(s, 1), k), split_load(row, k));
        share += sbs_power(split_total(sum));
    }
    const double freedom = fmax(independent - f->basis.rank - combined + 1, 0);
    return -freedom * log(1 - fmin(share, 0.999)) / (1 + impropriety);
}
