/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The matched filters, the grid of frequencies, and the thresholds that keep false bursts away. */
#include "base/error.h"
#include "linalg/algebra.h"
#include "sync/burst/state.h"

#include <string.h>

/* Noise raises a false burst at most once in e^26 samples: three hours at 20 MS/s. */
static const double log_samples_between_alarms = 26;

/* The u that a Gamma(k) variable exceeds with the probability exp(-surprise), from the bound
 *     P(u) <= u^(k-1) exp(-u) / ((k-1)! (1 - (k-1) / u)). */
static double gamma_quantile(int k, double surprise)
{
    double log_factorial = 0, u = 2 * (k + surprise);
    for (int i = 2; i < k; i++)
        log_factorial += log(i);
    for (int step = 0; step < 100; step++)
        u = surprise + (k - 1) * log(u) - log_factorial - log(1 - (k - 1) / u);
    return u;
}

static void choose_sizes(sbstack_burst_sync* s)
{
    const int length = sbs_preamble_length(s);
    const sbs_field field = s->field;
    s->reach = s->settings.cp_len;
    if (field.period) {
        const int blocks = (field.end - field.first - field.period) / (SBS_BLOCKS_BEFORE_EDGE + 1);
        s->detector.period = field.period;
        s->detector.block = blocks / 8 * 8;
        s->reach += 3 * s->detector.block;
    }
    /* A search by blocks wants most of a block's lags to be new. */
    const int least = 2 * s->reach + 1 + (field.period ? length : 5 * length / 2);
    int size = 256;
    while (size < least)
        size *= 2;
    s->filters.fft.size = size;
    /* A preamble halfway between two hypotheses loses at most 2.1 dB. */
    s->hypothesis_step = 3 * size / (4 * length) > 1 ? 3 * size / (4 * length) : 1;
}

static sbstack_status count_hypotheses(sbstack_burst_sync* s, sbstack_error* error)
{
    const double spacing =
        s->field.period ? 1.0 / s->field.period : (double)s->hypothesis_step / s->filters.fft.size;
    const double count = 2 * ceil(s->settings.max_frequency_offset / spacing - 0.5) + 1;
    if (count > SBS_MAX_HYPOTHESES)
        return sbs_invalid(error, "max_frequency_offset is %g; with this preamble the most is %g",
                           s->settings.max_frequency_offset,
                           (SBS_MAX_HYPOTHESES - 2) * spacing / 2);
    /* Around each alias of an edge's frequency, a long preamble needs some neighbours too. */
    s->max_hypotheses = (int)(s->field.period ? fmin(9 * (count + 2), SBS_MAX_HYPOTHESES) : count);
    return SBSTACK_OK;
}

static void transform_rows(sbstack_burst_sync* s)
{
    sbs_matched_filters* f = &s->filters;
    const size_t size = f->fft.size;
    const sbs_split in = sbs_work_row(s, 0), out = sbs_work_row(s, 1);
    for (int t = 0; t < f->basis.rank; t++) {
        memcpy(in.re, sbs_basis_row(&f->basis, t).re, f->basis.length * sizeof(float));
        memcpy(in.im, sbs_basis_row(&f->basis, t).im, f->basis.length * sizeof(float));
        s->kernel->fft(&f->fft, in, out, sbs_work_row(s, 2));
        const sbs_split spectrum = sbs_split_row(f->spectra, 2 * size, t);
        for (size_t k = 0; k < 2 * size; k++) {
            spectrum.re[k] = out.re[k % size];
            spectrum.im[k] = -out.im[k % size];
        }
    }
}

static sbstack_complex value_at(sbs_split row, int k) { return row.re[k] + I * row.im[k]; }

/* Sets the bands' shares. Returns how many independent frequencies the preamble fills in effect. */
static double weigh_bands(sbs_matched_filters* f)
{
    const int size = f->fft.size;
    for (f->bands = 1; f->bands < SBS_MAX_BANDS && 32 * f->bands <= f->basis.length;)
        f->bands *= 2;
    double squares = 0;
    for (int k = 0; k < size; k++) {
        double share = 0;
        for (int t = 0; t < f->basis.rank; t++)
            share += sbs_power(value_at(sbs_split_row(f->spectra, 2 * (size_t)size, t), k));
        share /= (double)size * f->basis.rank;
        f->band_share[k / (size / f->bands)] += share;
        squares += share * share;
    }
    for (int band = 0; band < f->bands; band++)
        f->band_share[band] *= f->band_share[band] * f->bands > 0.05;
    return f->basis.length / (squares * size);
}

static void fill_quarter_grams(sbs_matched_filters* f)
{
    for (int a = 0; a < f->basis.rank; a++)
        for (int b = 0; b < f->basis.rank; b++)
            for (int n = 0; n < f->basis.length; n++)
                f->quarter_gram[n / sbs_segment_length(f->basis.length) / SBS_QUARTERS][a][b] +=
                    conj(value_at(sbs_basis_row(&f->basis, a), n)) *
                    value_at(sbs_basis_row(&f->basis, b), n);
}

/* The mean power of the rows' correlations with each other, at each distance. */
static void fill_sidelobes(sbstack_burst_sync* s)
{
    sbs_matched_filters* f = &s->filters;
    const int size = f->fft.size, most = 2 * s->settings.cp_len;
    const sbs_split product = sbs_work_row(s, 0), correlation = sbs_work_row(s, 1);
    for (int pair = 0; most && pair < f->basis.rank * f->basis.rank; pair++) {
        const sbs_split a = sbs_split_row(f->spectra, 2 * (size_t)size, pair / f->basis.rank);
        const sbs_split b = sbs_split_row(f->spectra, 2 * (size_t)size, pair % f->basis.rank);
        for (int k = 0; k < size; k++) {
            const sbstack_complex value = value_at(a, k) * conjf(value_at(b, k)) / (float)size;
            product.re[k] = crealf(value);
            product.im[k] = cimagf(value);
        }
        s->kernel->fft(&f->fft, product, correlation, sbs_work_row(s, 2));
        for (int d = 0; d <= most; d++)
            f->sidelobes[d] += (float)(sbs_power(value_at(correlation, d)) / f->basis.rank);
    }
}

static sbstack_status set_thresholds(sbstack_burst_sync* s, double frequencies,
                                     sbstack_error* error)
{
    const int rank = s->filters.basis.rank;
    const int symbols = sbs_preamble_length(s) / s->settings.samples_per_symbol;
    const double tests = 2.0 * (s->field.period ? 1 : s->max_hypotheses); /* for each sample */
    const double surprise = log_samples_between_alarms + log(tests);
    s->threshold = gamma_quantile(rank, surprise + log(s->n_rx));
    s->beam_threshold = s->n_rx > 1 && symbols > 2 * (s->n_rx + rank)
                            ? gamma_quantile(s->n_rx * rank, surprise)
                            : INFINITY;

    /* Even without noise, taking out the mean leaves some of a burst unexplained. */
    const double best = (symbols - rank) * log(symbols / 2.0) / (1 + s->filters.impropriety);
    if (best < s->threshold)
        return sbs_invalid(error,
                           "the preamble is too short to tell from noise: it has %d symbols for %d "
                           "transmitters. Use 64 or more",
                           symbols, rank);
    if (frequencies < 4 * rank && frequencies < symbols / 4.0)
        return sbs_invalid(error, "the preamble is too much like a few tones to tell from them. "
                                  "Use a random or a Zadoff-Chu sequence for each transmitter");
    return SBSTACK_OK;
}

sbstack_status sbs_design_search(sbstack_burst_sync* s, sbstack_error* error)
{
    choose_sizes(s);
    const sbstack_status status = count_hypotheses(s, error);
    if (status)
        return status;
    sbs_matched_filters* f = &s->filters;
    const size_t size = f->fft.size, distances = 2 * (size_t)s->settings.cp_len + 1;
    s->profile_stride = s->field.period ? (2 * s->reach + 16) / 16 * 16 : (int)size;
    f->fft.twiddles = sbs_burst_array(s, size * 2 * SBS_FFT_TWIDDLE_ROWS, sizeof(float));
    f->spectra = sbs_burst_array(s, size * 4 * f->basis.rank, sizeof(float));
    f->quarter_gram = sbs_burst_array(s, SBS_QUARTERS, sizeof *f->quarter_gram);
    f->sidelobes = sbs_burst_array(s, distances, sizeof(float));
    s->profiles = sbs_burst_array(s, (size_t)s->max_hypotheses * s->profile_stride, sizeof(float));
    s->work = sbs_burst_array(s, (size + SBS_WORK_GAP) * 2 * SBS_WORK_ROWS, sizeof(float));
    s->paths = sbs_burst_array(s, 2 * distances, sizeof(double));
    s->ramp = sbs_burst_array(s, size + s->pulse.size, sizeof *s->ramp);
    if (s->out_of_memory)
        return sbs_no_memory(error);

    s->kernel->fill_twiddles(&f->fft);
    transform_rows(s);
    fill_quarter_grams(f);
    fill_sidelobes(s);
    return set_thresholds(s, weigh_bands(f), error);
}
