/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows the oscillators' phases, and the slope across carriers that a clock offset causes, with
 * one Kalman smoother each. They trust the pilots as far as the noise allows.
 *     state:        angle += rate + noise,  rate += noise,  from one item to the next
 *     measurement:  arg of the sum over k of (H D x)^H N^-1 y,  with the variance 1 / (2 SNR)
 * `drift` is [item][track]: a track for each oscillator, then the slope. Invariant: an item's
 * drift holds the prediction while it is measured, so the measured angle is the innovation. */
#include "estimation/observation.h"
#include "linalg/real.h"

#include <string.h>

/* How much an angle and its rate wander in one item, as variances. */
typedef struct {
    double angle, rate;
} process_noise;

/* What a clock offset adds to the slope in one item, allowing a quarter for the cyclic prefix. */
static double slope_rate(const sbstack_estimator* e)
{
    return 1.25 * SBS_TURN * 1e-6 * e->settings.clock_ppm;
}

static process_noise process_noise_of(const sbstack_estimator* e, int track)
{
    if (track == e->n_phases)
        return (process_noise){ 1e-2 * sbs_power(slope_rate(e)), 1e-6 * sbs_power(slope_rate(e)) };
    const double variance = sbs_power(e->settings.phase_noise);
    return (process_noise){ variance, 1e-3 * variance / (e->frame->pilot_interval + 1.0) };
}

static sbs_drift predict(sbs_drift d, process_noise step, double items)
{
    d.angle += items * d.rate;
    d.angle_var += items * (2 * d.cross + items * d.rate_var + step.angle);
    d.cross += items * d.rate_var;
    d.rate_var += items * step.rate;
    d.leverage = 0;
    return d;
}

/* Takes in a measured error whose variance is 1 / weight. */
static void update(sbs_drift* d, double error, double weight)
{
    const double scale = weight / (1 + weight * d->angle_var);
    const double gain = d->angle_var * scale, rate_gain = d->cross * scale;
    d->angle += gain * error;
    d->rate += rate_gain * error;
    d->rate_var -= rate_gain * d->cross;
    d->cross *= 1 - gain;
    d->angle_var *= 1 - gain;
    d->leverage = weight;
}

/* The Rauch-Tung-Striebel step: what the next item came to know also moves this one. */
static void smooth_backwards(sbs_drift* d, const sbs_drift* next, process_noise step)
{
    const sbs_drift p = predict(*d, step, 1);
    const double det = p.angle_var * p.rate_var - p.cross * p.cross;
    if (!(det > 1e-12 * p.angle_var * p.rate_var))
        return;
    /* The gain P F^T (F P F^T + Q)^-1, with the rows (a, b) and (c, e). */
    const double a = ((d->angle_var + d->cross) * p.rate_var - d->cross * p.cross) / det;
    const double b = (d->cross * p.angle_var - (d->angle_var + d->cross) * p.cross) / det;
    const double c = ((d->cross + d->rate_var) * p.rate_var - d->rate_var * p.cross) / det;
    const double e = (d->rate_var * p.angle_var - (d->cross + d->rate_var) * p.cross) / det;
    const double angle = next->angle - p.angle, rate = next->rate - p.rate;
    const double angle_var = next->angle_var - p.angle_var, cross = next->cross - p.cross;
    const double rate_var = next->rate_var - p.rate_var;
    d->angle += a * angle + b * rate;
    d->rate += c * angle + e * rate;
    d->angle_var += a * a * angle_var + 2 * a * b * cross + b * b * rate_var;
    d->cross += a * c * angle_var + (a * e + b * c) * cross + b * e * rate_var;
    d->rate_var += c * c * angle_var + 2 * c * e * cross + e * e * rate_var;
}

void sbs_start_tracking(sbstack_estimator* e)
{
    /* The channel holds the phases of the middle of the training. */
    const double since = (e->frame->training_items - 1) / 2.0;
    const double phase_rate = 0.3 / (e->frame->pilot_interval + 1.0);
    for (int track = 0; track <= e->n_phases; track++) {
        const double rate = track < e->n_phases ? phase_rate : slope_rate(e);
        e->initial_drift[track] =
            predict((sbs_drift){ .rate_var = rate * rate }, process_noise_of(e, track), since);
    }
}

/* An item's known symbols against their prediction, with the noise whitened. */
typedef struct {
    double complex correlation[SBS_MAX_TX];       /* each transmitter's signal with y */
    double complex gram[SBS_MAX_TX * SBS_MAX_TX]; /* and with each other's */
    double energy[SBS_MAX_TX];                    /* of its symbols */
    double complex moments[2];                    /* all signals with y, times frequency^i */
    double weights[3];                            /* their energy, times frequency^i */
    int count;
} correlations;

INLINE void correlate(sbs_shape n, const sbstack_estimator* e, int item, correlations* sum)
{
    const sbstack_frame* frame = e->frame;
    const int n_tx = n.tx, n_rx = n.rx;
    memset(sum->correlation, 0, n_tx * sizeof *sum->correlation);
    memset(sum->gram, 0, (size_t)n_tx * n_tx * sizeof *sum->gram);
    memset(sum->energy, 0, sizeof *sum - offsetof(correlations, energy));

    const bool all = e->items[item].all_known;
    for (int i = 0; i < (all ? frame->n_carriers : frame->n_pilots); i++) {
        const int k = all ? i : frame->pilot[i];
        double complex y[SBS_MAX_RX], x[SBS_MAX_TX], filtered[SBS_MAX_TX];
        if (!sbs_observe(n, e, item, k, y, x))
            continue;
        sbs_multiply(e->matched_filter + (size_t)k * n_tx * n_rx, y, n_tx, n_rx, 1, filtered);
        const double complex* channel_gram = e->channel_gram + (size_t)k * n_tx * n_tx;
        double weight = 0;
        for (int a = 0; a < n_tx; a++) {
            sum->correlation[a] += conj(x[a]) * filtered[a];
            sum->energy[a] += sbs_power(x[a]);
            for (int b = 0; b < n_tx; b++) {
                const double complex term = conj(x[a]) * channel_gram[a * n_tx + b] * x[b];
                sum->gram[a * n_tx + b] += term;
                weight += creal(term);
            }
        }
        const double complex correlation = sbs_inner(x, filtered, n_tx);
        const double f = frame->carriers[k].frequency;
        sum->moments[0] += correlation;
        sum->moments[1] += correlation * f;
        sum->weights[0] += weight;
        sum->weights[1] += weight * f;
        sum->weights[2] += weight * f * f;
        sum->count++;
    }
}

/* The inverse variance of a phase seen at this SNR, in symbols that carry distortion too. */
static double phase_weight(const sbstack_estimator* e, double snr, double energy)
{
    return snr > 0 && energy > 0 ? 2 / (1 / snr + e->distortion / energy) : 0;
}

/* Fits one complex gain to each transmitter, regularised in case one is silent. */
static void update_each(const sbstack_estimator* e, correlations* sum, sbs_drift* drift)
{
    const int n_tx = e->n_tx;
    double complex change[SBS_MAX_TX];
    double diagonal[SBS_MAX_TX];
    for (int a = 0; a < n_tx; a++) {
        for (int b = 0; b < n_tx; b++)
            sum->correlation[a] -= sum->gram[a * n_tx + b];
        sum->gram[a * n_tx + a] += 1;
        diagonal[a] = creal(sum->gram[a * n_tx + a]);
    }
    if (!sbs_invert(sum->gram, n_tx))
        return;
    sbs_multiply(sum->gram, sum->correlation, n_tx, n_tx, 1, change);

    for (int tx = 0; tx < n_tx; tx++) {
        const double error_var = creal(sum->gram[tx * n_tx + tx]);
        update(&drift[tx], carg(1 - error_var + change[tx]),
               phase_weight(e, 1 / error_var - 1, sum->energy[tx]));
        /* Separating the transmitters enhances the noise, and that much goes back into the
         * residuals. */
        drift[tx].leverage *= 2 - diagonal[tx] * error_var;
    }
}

static void measure_drift(sbstack_estimator* e, int item)
{
    correlations sum;
    WITH_SHAPE(correlate, e, item, &sum);
    const double snr = sum.weights[0];
    if (!(snr > 0) || sum.moments[0] == 0)
        return;
    double energy = 0;
    for (int tx = 0; tx < e->n_tx; tx++)
        energy += sum.energy[tx];

    sbs_drift* drift = sbs_item_drift(e, item);
    const double weight = phase_weight(e, snr, energy);
    if (e->n_phases > 1)
        update_each(e, &sum, drift);
    else
        update(drift, carg(sum.moments[0]), weight);

    const double spread = sum.weights[2] / snr - sbs_power(sum.weights[1] / snr); /* carriers^2 */
    if (spread > 1e-3) {
        const double slope_correlation =
            cimag(sum.moments[1] * conj(sum.moments[0])) / sqrt(sbs_power(sum.moments[0]));
        update(&drift[e->n_phases], slope_correlation / (snr * spread), weight * spread);
    }
    for (int track = 0; track <= e->n_phases; track++)
        drift[track].leverage /= 2.0 * e->n_rx * sum.count; /* real dimensions of noise */
}

/* A smoothed angle follows its own measurement by the measurement's weight times its variance. */
static void set_tracked_share(sbstack_estimator* e, int item)
{
    const sbs_drift* drift = sbs_item_drift(e, item);
    double share = 0;
    for (int track = 0; track <= e->n_phases; track++)
        share += drift[track].leverage * drift[track].angle_var;
    e->items[item].tracked_share = sbs_most(-0.5, sbs_least(share, 0.5));
}

void sbs_track(sbstack_estimator* e)
{
    if (e->settings.tracking == SBSTACK_TRACK_NONE)
        return;
    for (int k = 0; k < e->frame->n_carriers && !sbs_cancelled(e, sbs_work_of_products(e, e->n_tx));
         k++)
        if (e->frame->carriers[k].pilot >= 0 || e->settings.refinements)
            sbs_design_matched_filter(e, k, e->channel + (size_t)k * e->n_rx * e->n_tx);
    process_noise steps[SBS_MAX_TX + 1] = { 0 };
    for (int track = 0; track <= e->n_phases; track++)
        steps[track] = process_noise_of(e, track);

    const size_t item_work = sbs_work_of_products(e, e->frame->n_carriers);
    for (int item = e->payload; item < e->size && !sbs_cancelled(e, item_work); item++) {
        const sbs_drift* last = item > e->payload ? sbs_item_drift(e, item - 1) : e->initial_drift;
        for (int track = 0; track <= e->n_phases; track++)
            sbs_item_drift(e, item)[track] = predict(last[track], steps[track], 1);
        if (e->items[item].known)
            measure_drift(e, item);
    }
    for (int item = e->size - 2; item >= e->payload; item--)
        for (int track = 0; track <= e->n_phases; track++)
            smooth_backwards(&sbs_item_drift(e, item)[track], &sbs_item_drift(e, item + 1)[track],
                             steps[track]);
    for (int item = e->payload; item < e->size; item++)
        set_tracked_share(e, item);
}
