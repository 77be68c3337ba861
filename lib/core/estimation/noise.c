/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise and the transmitters' distortion, from the residuals e = y - H D x of the fit:
 *     N[k] = sum of e e^H / sum of (1 - x^H G^-1 x),  where G is the sum of x x^H.
 * The sums are `scatter`, [carrier][rx][rx], and `dof`, [carrier], the degrees of freedom.
 * Invariant: no variance is below variance_floor(), so that whitening never divides by zero. */
#include "estimation/observation.h"

#include <string.h>

/* Keeps every variance above zero and a covariance invertible in single precision. */
static double variance_floor(double power) { return fmax(1e-8 * power, 1e-36); }
static const double diagonal_loading = 1e-5;

/* Sets y - H D x, and returns the share of the noise that is expected in it: a fit bends towards
 * the samples that it was made from. 0 means that there is no residual. */
INLINE double residual(sbs_shape n, const sbstack_estimator* e, int item, int k,
                       double complex* error)
{
    const int n_tx = n.tx, n_rx = n.rx;
    double complex x[SBS_MAX_TX], product[SBS_MAX_RX];
    if (!sbs_is_known(e, item, k) || !sbs_observe(n, e, item, k, error, x))
        return 0;
    sbs_multiply(e->inverse_gram + (size_t)k * n_tx * n_tx, x, n_tx, n_tx, 1, product);
    const double share = 1 - creal(sbs_inner(x, product, n_tx));
    if (share < 1e-6)
        return 0;
    sbs_multiply(e->ls_channel + (size_t)k * n_rx * n_tx, x, n_rx, n_tx, 1, product);
    for (int rx = 0; rx < n_rx; rx++)
        error[rx] -= product[rx];
    return share * (1 - e->items[item].tracked_share);
}

/* A carrier has residuals only if it has more known symbols than transmitters. */
static bool has_residuals(const sbstack_estimator* e, int items, int k)
{
    return e->frame->training_items > e->n_tx || e->frame->carriers[k].pilot >= 0 ||
           (items > e->payload && e->settings.refinements);
}

static void set_variances(sbstack_estimator* e, const double* variance)
{
    double mean = 0;
    for (int rx = 0; rx < e->n_rx; rx++)
        mean += variance[rx] / e->n_rx;
    for (int rx = 0; rx < e->n_rx; rx++) {
        const bool pooled = e->settings.noise == SBSTACK_NOISE_WHITE || variance[rx] == 0;
        e->variance[rx] = fmax(pooled ? mean : variance[rx], variance_floor(e->power));
    }
}

void sbs_assume_noise(sbstack_estimator* e, const float* noise_var)
{
    e->noise_given = noise_var && !sbs_has_covariance(e);
    for (int rx = 0; e->noise_given && rx < e->n_rx; rx++)
        e->noise_given = noise_var[rx] > 0 && isfinite(noise_var[rx]);
    e->noise_known = e->noise_given;
    e->coloured = false;
    e->distortion = e->power = 0;
    if (noise_var && e->noise_given) {
        double variance[SBS_MAX_RX] = { 0 };
        for (int rx = 0; rx < e->n_rx; rx++)
            variance[rx] = noise_var[rx];
        set_variances(e, variance);
    }
}

void sbs_assume_carrier_noise(sbstack_estimator* e, const float* noise_var)
{
    const size_t n_rx = e->n_rx;
    float least[SBS_MAX_RX];
    for (size_t rx = 0; rx < n_rx; rx++)
        least[rx] = INFINITY;
    for (int k = 0; k < e->frame->n_carriers; k++)
        for (size_t rx = 0; rx < n_rx; rx++) {
            const float variance = noise_var[e->frame->carriers[k].bin * n_rx + rx];
            if (!(variance > 0 && isfinite(variance)))
                return;
            least[rx] = variance < least[rx] ? variance : least[rx];
            e->colour[k * n_rx + rx] = variance;
        }
    sbs_assume_noise(e, least);
    e->coloured = e->noise_given;
    for (int k = 0; e->coloured && k < e->frame->n_carriers; k++)
        for (size_t rx = 0; rx < n_rx; rx++)
            e->colour[k * n_rx + rx] /= e->variance[rx];
}

/* Averages the scatter of the carriers around k, as few as give `wanted` degrees of freedom. */
static void pool_covariance(sbstack_estimator* e, int k, double wanted)
{
    const int n_rx = e->n_rx, n = e->frame->n_carriers;
    const size_t size = (size_t)n_rx * n_rx;
    double complex* covariance = memset(e->covariance + k * size, 0, size * sizeof *covariance);
    double dof = 0;
    for (int reach = 0; reach < n && dof < wanted && !sbs_cancelled(e, 2 * size); reach++)
        for (int j = k - reach; j <= k + reach; j += reach ? 2 * reach : 1) {
            if (j < 0 || j >= n)
                continue;
            for (size_t i = 0; i < size; i++)
                covariance[i] += e->scatter[j * size + i];
            dof += e->dof[j];
        }

    double mean = 0;
    for (size_t i = 0; i < size; i++)
        covariance[i] /= dof;
    for (int rx = 0; rx < n_rx; rx++)
        mean += creal(covariance[rx * n_rx + rx]) / n_rx;
    for (int rx = 0; rx < n_rx; rx++)
        covariance[rx * n_rx + rx] += diagonal_loading * mean + variance_floor(e->power);
    sbs_invert(memcpy(e->precision + k * size, covariance, size * sizeof *covariance), n_rx);
}

void sbs_design_matched_filter(sbstack_estimator* e, int k, const double complex* h)
{
    const int n_tx = e->n_tx, n_rx = e->n_rx;
    double complex* matched_filter = e->matched_filter + (size_t)k * n_tx * n_rx;
    const size_t own = e->settings.noise == SBSTACK_NOISE_CARRIER_COVARIANCE ? k : 0;
    const double guess = fmax(0.01 * e->power, variance_floor(e->power)); /* an SNR of 20 dB */
    for (int tx = 0; tx < n_tx; tx++) {
        double complex row[SBS_MAX_RX];
        for (int rx = 0; rx < n_rx; rx++)
            row[rx] = conj(h[rx * n_tx + tx]);
        if (sbs_has_covariance(e) && e->noise_known)
            sbs_multiply(row, e->precision + own * n_rx * n_rx, 1, n_rx, n_rx,
                         matched_filter + tx * n_rx);
        else
            for (int rx = 0; rx < n_rx; rx++)
                matched_filter[tx * n_rx + rx] =
                    row[rx] / (e->noise_known ? e->variance[rx] * sbs_colour(e, k, rx) : guess);
    }
    sbs_multiply(matched_filter, h, n_tx, n_rx, n_tx, e->channel_gram + (size_t)k * n_tx * n_tx);
}

/* One step of Fisher scoring for the covariance s N + v H H^H. With N whitened away and
 * R = ratio (H H^H + ratio)^-1 for a guess of ratio = s / v, the energies of R e and of H^H R e
 * are linear in s and v:  [energy] = [[ss, sv], [sv, vv]] [s, v]. */
typedef struct {
    double ss, sv, vv;
    double energy[2];
} scoring;

static void score_carrier(sbstack_estimator* e, int k, double ratio, scoring* score)
{
    const int n_tx = e->n_tx, n_rx = e->n_rx;
    const double complex* h = e->ls_channel + (size_t)k * n_rx * n_tx;
    sbs_design_matched_filter(e, k, h);
    double complex shrink[SBS_MAX_TX * SBS_MAX_TX]; /* ratio (H^H H + ratio)^-1 */
    for (int i = 0; i < n_tx * n_tx; i++)
        shrink[i] = e->channel_gram[(size_t)k * n_tx * n_tx + i] / ratio + (i % (n_tx + 1) == 0);
    if (!sbs_invert(shrink, n_tx))
        return;

    /* With Z = shrink H^H, H^H R e is Z e, and both energies are traces over the scatter of e. */
    const double complex* matched_filter = e->matched_filter + (size_t)k * n_tx * n_rx;
    const double complex* scatter = e->scatter + (size_t)k * n_rx * n_rx;
    double complex z[SBS_MAX_TX * SBS_MAX_RX], spread[SBS_MAX_TX * SBS_MAX_RX];
    sbs_multiply(shrink, matched_filter, n_tx, n_tx, n_rx, z);
    sbs_multiply(z, scatter, n_tx, n_rx, n_rx, spread);
    const double inside = creal(sbs_inner(z, spread, n_tx * n_rx));
    int heard = 0; /* antennas; one that is said to be far noisier than all it gets is ignored */
    for (int rx = 0; rx < n_rx; rx++) {
        const double variance = e->variance[rx] * sbs_colour(e, k, rx);
        const double scattered = creal(scatter[rx * n_rx + rx]);
        const double received = scattered + creal(sbs_inner(h + rx * n_tx, h + rx * n_tx, n_tx));
        score->energy[0] += scattered / variance;
        heard += !e->noise_given || variance < 100 * received;
    }
    score->energy[0] -= (creal(sbs_inner(matched_filter, spread, n_tx * n_rx)) + inside) / ratio;
    score->energy[1] += inside;

    const double dof = e->dof[k];
    double trace = 0;
    for (int tx = 0; tx < n_tx; tx++)
        trace += creal(shrink[tx * n_tx + tx]);
    const double squares = creal(sbs_inner(shrink, shrink, n_tx * n_tx));
    score->ss += dof * (heard - n_tx + squares);
    score->sv += dof * ratio * (trace - squares);
    score->vv += dof * ratio * ratio * (n_tx - 2 * trace + squares);
}

/* The variances come in with the distortion in them. They stay so unless it is significant, which
 * it never is where the two look alike, as with one antenna and one carrier. */
static void split_distortion(sbstack_estimator* e)
{
    double s = 1, v = 1e-3 * e->symbol_energy;
    for (int step = 0; step < 3; step++) {
        scoring score = { 0 };
        for (int k = 0;
             k < e->frame->n_carriers && !sbs_cancelled(e, sbs_work_of_products(e, e->n_tx)); k++)
            if (e->dof[k] > 0)
                score_carrier(e, k, s / v, &score);
        const double det = score.ss * score.vv - score.sv * score.sv;
        if (!(det > 1e-9 * score.ss * score.vv))
            return;
        const double s_error = s * sqrt(score.vv / det), v_error = s * sqrt(score.ss / det);
        s = fmax((score.vv * score.energy[0] - score.sv * score.energy[1]) / det, s_error);
        v = (score.ss * score.energy[1] - score.sv * score.energy[0]) / det;
        if (!(v > 3 * v_error))
            return;
    }
    e->distortion = fmin(v, e->symbol_energy);
    for (int rx = 0; rx < e->n_rx; rx++)
        e->variance[rx] = fmax(s * e->variance[rx], variance_floor(sbs_signal_power(e, rx)));
}

INLINE void scatter_carrier(sbs_shape n, sbstack_estimator* e, int items, int k)
{
    for (int item = 0; item < items; item++) {
        double complex error[SBS_MAX_RX];
        const double share = residual(n, e, item, k, error);
        if (share == 0)
            continue;
        e->dof[k] += share;
        sbs_add_outer(error, n.rx, error, n.rx, e->scatter + (size_t)k * n.rx * n.rx);
    }
}

bool sbs_measure_noise(sbstack_estimator* e, int items)
{
    const size_t carriers = e->frame->n_carriers, n_rx = e->n_rx;
    memset(e->dof, 0, carriers * sizeof *e->dof);
    for (int k = 0; k < e->frame->n_carriers && !sbs_cancelled(e, sbs_work_of_products(e, items));
         k++) {
        memset(e->scatter + k * n_rx * n_rx, 0, n_rx * n_rx * sizeof *e->scatter);
        if (has_residuals(e, items, k))
            WITH_SHAPE(scatter_carrier, e, items, k);
    }
    return sbs_noise_from_scatter(e);
}

bool sbs_noise_from_scatter(sbstack_estimator* e)
{
    const size_t n_rx = e->n_rx;
    double variance[SBS_MAX_RX] = { 0 }, dof = 0;
    for (int k = 0; k < e->frame->n_carriers; k++) {
        dof += e->dof[k];
        for (size_t rx = 0; e->dof[k] > 0 && rx < n_rx; rx++)
            variance[rx] +=
                creal(e->scatter[(k * n_rx + rx) * n_rx + rx]) / sbs_colour(e, k, (int)rx);
    }
    /* The short end of a frame must not replace a good estimate. */
    if (dof < (e->start && e->noise_known ? 16 : 0.5))
        return false;

    for (int rx = 0; rx < e->n_rx; rx++)
        variance[rx] /= dof;
    if (!e->noise_given || e->settings.refinements)
        set_variances(e, variance);
    e->noise_known = true;
    e->distortion = 0;

    if (e->settings.noise == SBSTACK_NOISE_CARRIER_COVARIANCE)
        for (int k = 0;
             k < e->frame->n_carriers && !sbs_cancelled(e, sbs_work_of_products(e, e->n_rx)); k++)
            pool_covariance(e, k, 6.0 * e->n_rx);
    else if (e->settings.noise == SBSTACK_NOISE_COVARIANCE)
        pool_covariance(e, 0, INFINITY);
    else if (e->settings.distortion && !e->interpolates)
        split_distortion(e);
    return true;
}
