/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst's frequency, DC offsets, fine timing, signal and noise, from its preamble.
 *
 * OFDM with a repeating field reads them off that field, whatever the channel. Any other preamble
 * is fitted. With y an antenna's items, Q the basis of what the channel can make of the preamble,
 * and s = Q Q^H y, the residual y - s is regressed on two vectors, each less its part in Q:
 *     what a DC offset adds to the items,  and  j (n - middle) s,  what a frequency error adds.
 * What is then left is the noise. */
#include "linalg/algebra.h"
#include "sync/burst/state.h"
#include "sync/noise.h"
#include "sync/split.h"

typedef struct {
    double signal[SBSTACK_MAX_ANTENNAS], noise[SBSTACK_MAX_ANTENNAS];
} powers;

/* The repetition and the matched filter each tell the frequency. The first is exact in multipath,
 * and the second, which takes the other paths for noise, is the better one at low SNR. */
static double blend_frequencies(const sbstack_burst_sync* s, const sbs_candidate* c,
                                const sbs_repetition* far)
{
    const double length = sbs_preamble_length(s);
    const double share = fmin(c->share[sbs_best_antenna(s, c)], 0.999);
    const double rho = fmin(fmax(sqrt(sbs_power(far->periodicity)), 1e-3), 1 - 1e-9);
    const double matched_var = 24 * (1 - share) / (share * length * length * length);
    const double repeated_var =
        (1 - rho * rho) / (2 * rho * rho * far->count * far->lag * far->lag);
    const double repeated = sbs_frequency_near(c->frequency, far->periodicity, far->lag);
    return (repeated * matched_var + c->frequency * repeated_var) / (matched_var + repeated_var);
}

static void measure_field(sbstack_burst_sync* s, const sbs_candidate* c, sbs_burst* b, powers* p)
{
    /* From here on, no echo of what came before reaches the field. */
    const int64_t first = c->window + s->field.first + s->settings.cp_len;
    const int period = s->field.period, usable = s->field.end - s->field.first - s->settings.cp_len;
    const int lag = usable < 4 * period ? period : usable / (2 * period) * period;
    sbs_repetition r[2];
    const sbs_repetition *far = &r[0], *near = &r[1];
    sbs_measure_repetition(&s->history, &s->edge, first, (usable - lag) / 8 * 8, lag, &r[0]);
    sbs_measure_repetition(&s->history, &s->edge, first, (usable - period) / 8 * 8, period, &r[1]);
    b->offsets.frequency = blend_frequencies(s, c, far);
    sbs_estimate_dc(r, 2, s->n_rx, &b->offsets);

    const double best_share = c->share[sbs_best_antenna(s, c)];
    const double complex derotation = sbs_phasor(-b->offsets.frequency * period);
    for (int rx = 0; rx < s->n_rx; rx++) {
        /* A tone repeats too, but it neither makes an edge nor matches the preamble. */
        const bool heard = s->edge.drop[rx] > 0.1 || c->share[rx] > best_share / 4;
        const double match = heard ? creal(near->antennas[rx].match * derotation) : 0;
        p->signal[rx] = fmax(match, 0) / near->count;
        p->noise[rx] = near->antennas[rx].energy / near->count - p->signal[rx];
    }
}

/* Takes the preamble's items to `rows`, and what a DC offset of 1 adds to them to work row 3. */
static void take_rows(sbstack_burst_sync* s, const sbs_burst* b, double delay)
{
    const sbs_split dc_response = sbs_work_row(s, 3);
    sbs_tune(s, b->offsets.frequency, s->pulse.size);
    for (int n = 0; n < s->fit.stride; n++) {
        sbstack_complex symbols[SBSTACK_MAX_ANTENNAS], dc = 0;
        const double time = delay + (s->fit_first + n) * s->settings.samples_per_symbol;
        if (n < s->fit.length)
            dc = sbs_sample_symbol(s, b, s->ramp, time, symbols);
        dc_response.re[n] = crealf(dc);
        dc_response.im[n] = cimagf(dc);
        for (int rx = 0; rx < s->n_rx; rx++) {
            const sbs_split row = sbs_split_row(s->rows, s->fit.stride, rx);
            row.re[n] = n < s->fit.length ? crealf(symbols[rx]) : 0;
            row.im[n] = n < s->fit.length ? cimagf(symbols[rx]) : 0;
        }
    }
}

static double complex inner(const sbstack_burst_sync* s, sbs_split x, sbs_split y)
{
    return sbs_correlate(x, y, 0, s->fit.stride);
}

/* x -= factor * y */
static void subtract(const sbstack_burst_sync* s, sbs_split x, sbstack_complex factor, sbs_split y)
{
    for (int n = 0; n < s->fit.stride; n += LANES)
        split_store(x, n, c_sub_product(split_load(x, n), split_all(factor), split_load(y, n)));
}

/* x -= Q Q^H x. Returns the energy that was taken out. */
static double project_out(const sbstack_burst_sync* s, sbs_split x)
{
    double energy = 0;
    for (int k = 0; k < s->fit.rank; k++) {
        const double complex part = inner(s, x, sbs_basis_row(&s->fit, k));
        subtract(s, x, part, sbs_basis_row(&s->fit, k));
        energy += sbs_power(part);
    }
    return energy;
}

/* What one antenna says of the frequency error: the two sums of its regression. */
typedef struct {
    double moment, weight;
} frequency_vote;

static frequency_vote fit_antenna(sbstack_burst_sync* s, int rx, sbs_burst* b, powers* p)
{
    const int length = s->fit.length;
    const sbs_split y = sbs_split_row(s->rows, s->fit.stride, rx), dc = sbs_work_row(s, 3);
    const sbs_split residual = sbs_work_row(s, 0), drift = sbs_work_row(s, 1);
    memcpy(residual.re, y.re, s->fit.stride * sizeof(float));
    memcpy(residual.im, y.im, s->fit.stride * sizeof(float));
    const double explained = project_out(s, residual);
    for (int n = 0; n < s->fit.stride; n++) {
        const float from_middle = ((float)n - (float)(length - 1) / 2) / (float)length;
        drift.re[n] = from_middle * (residual.im[n] - y.im[n]);
        drift.im[n] = from_middle * (y.re[n] - residual.re[n]);
    }
    project_out(s, drift);

    const double dc_energy = creal(inner(s, dc, dc));
    if (dc_energy > 0.05 * length) {
        const double complex error = inner(s, residual, dc) / dc_energy;
        b->offsets.dc[rx] += error;
        subtract(s, residual, error, dc);
    }
    const double noise = creal(inner(s, residual, residual)) / (length - s->fit.rank - 1);
    p->noise[rx] = noise;
    p->signal[rx] = fmax(explained - s->fit.rank * noise, 0) / length;
    if (!(p->signal[rx] > 0 && isfinite(explained + noise)))
        return (frequency_vote){ 0 };
    const double weight = p->signal[rx] * length / explained / (noise + 1e-7 * p->signal[rx]);
    return (frequency_vote){ weight * creal(inner(s, residual, drift)),
                             weight * creal(inner(s, drift, drift)) };
}

static void fit_offsets(sbstack_burst_sync* s, sbs_burst* b, powers* p, double delay)
{
    take_rows(s, b, delay);
    project_out(s, sbs_work_row(s, 3));
    frequency_vote sum = { 0 };
    for (int rx = 0; rx < s->n_rx; rx++) {
        const frequency_vote vote = fit_antenna(s, rx, b, p);
        sum.moment += vote.moment;
        sum.weight += vote.weight;
    }
    const double radians = sum.weight > 0 ? sum.moment / sum.weight : 0; /* over the preamble */
    b->offsets.frequency += fmin(fmax(radians, -2), 2) / sbs_preamble_length(s);
}

/* How much of the symbols at this timing the preamble explains. Only the right one has no
 * interference between them. */
static double explained_at(sbstack_burst_sync* s, const sbs_candidate* c, const sbs_burst* b,
                           double delay)
{
    take_rows(s, b, delay);
    double sum = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        const sbs_split y = sbs_split_row(s->rows, s->fit.stride, rx);
        const double energy = creal(inner(s, y, y));
        if (energy > 0 && isfinite(energy))
            sum += c->share[rx] * project_out(s, y) / energy;
    }
    return sum;
}

static void fit_preamble(sbstack_burst_sync* s, const sbs_candidate* c, sbs_burst* b, powers* p)
{
    const int length = sbs_preamble_length(s), sps = s->settings.samples_per_symbol;
    b->offsets.frequency = c->frequency;
    for (int rx = 0; rx < s->n_rx; rx++)
        b->offsets.dc[rx] = z_first(z_mean(sbs_at(&s->history, rx, c->position), length / 8 * 8));
    /* The first round also takes out what the preamble itself gave to those means. */
    static const double timing_steps[] = { 0.25, 0.125, 0.0625 }; /* in symbols */
    for (size_t round = 0; round < sizeof timing_steps / sizeof *timing_steps; round++) {
        const double step = timing_steps[round] * sps, delay = b->delay;
        if (sps > 1)
            b->delay +=
                step * sbs_vertex(explained_at(s, c, b, delay - step), explained_at(s, c, b, delay),
                                  explained_at(s, c, b, delay + step));
        fit_offsets(s, b, p, b->delay + (double)(c->position - c->window));
    }
}

static float variance_from(double power) { return (float)fmin(fmax(power, 1e-36), 1e38); }

static void report(const sbstack_burst_sync* s, powers* p, sbs_burst* b)
{
    double best = 0, loudest = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        if (!isfinite(p->signal[rx] + p->noise[rx]))
            p->signal[rx] = p->noise[rx] = 0;
        p->noise[rx] = variance_from(fmax(p->noise[rx], 1e-6 * p->signal[rx]));
        best = fmax(best, p->signal[rx] / p->noise[rx]);
        loudest = fmax(loudest, p->signal[rx] + p->noise[rx]);
    }
    double snr = 0, level = 0, gains = 0;
    int hearing = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        const double signal = p->signal[rx], noise = p->noise[rx];
        const bool hears = signal / noise > sbs_least_useful_snr(best);
        const double all =
            signal + noise + sbs_power(b->offsets.dc[rx]) * sbs_item_step(&s->settings);
        b->report.signal_power[rx] = (float)signal;
        b->report.noise_var[rx] = (float)noise;
        b->report.weighing_var[rx] =
            variance_from(hears ? noise : SBS_MUTING * (all > 1e-35 ? all : loudest));
        const double gain = hears ? signal / (signal + noise) : 0;
        b->weights[rx] = (float)(gain / (signal + noise));
        gains += gain;
        snr += hears ? signal / noise : 0;
        level += hears ? signal : 0;
        hearing += hears;
    }
    for (int rx = 0; gains > 0 && rx < s->n_rx; rx++)
        b->weights[rx] /= (float)gains;
    b->report.snr_db = 10 * log10(fmax(snr / fmax(hearing, 1), 1e-3));
    b->report.level_db = 10 * log10(fmax(level / fmax(hearing, 1), 1e-38));
}

void sbs_measure_burst(sbstack_burst_sync* s, const sbs_candidate* c, sbs_burst* b)
{
    *b = (sbs_burst){ .tagged = true, .origin = c->window };
    powers p;
    if (s->fit.rank)
        fit_preamble(s, c, b, &p);
    else
        measure_field(s, c, b, &p);
    b->report.offset = (double)c->position + b->delay;
    b->report.frequency_offset = b->offsets.frequency / SBS_TURN;
    report(s, &p, b);
}
