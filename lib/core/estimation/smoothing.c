/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smoothing across carriers: a parabola through each carrier's neighbours, after the response's
 * mean delay is taken out. What the parabola misses is put back as far as it stands above the
 * noise, so a channel that is rough comes to little harm:
 *     channel = h - min(1, expected |r|^2 / observed |r|^2) r,  with r = h - parabola(h).
 * A response is one antenna pair's least-squares channel h over all carriers. */
#include "estimation/state.h"

#include <string.h>

enum { USUAL_TAPS = 9 }; /* those of the packet receivers */

static int first_tap(const sbstack_estimator* e, int k)
{
    const int first = k - e->taps / 2, last_first = e->frame->n_carriers - e->taps;
    return first < 0 ? 0 : first > last_first ? last_first : first;
}

/* The taps that give the parabola's value at carrier k. With rx from 0 up, each neighbour counts by
 * the inverse of that antenna's noise on it. */
static void design_taps(const sbstack_estimator* e, int k, int rx, double* weights)
{
    const sbs_carrier* carriers = e->frame->carriers;
    const int first = first_tap(e, k);
    double sums[5] = { 0 }; /* of weight * f^i */
    for (int i = 0; i < e->taps; i++) {
        const double f = carriers[first + i].frequency - carriers[k].frequency;
        double term = weights[i] = rx < 0 ? 1 : 1 / sbs_colour(e, first + i, rx);
        for (int power = 0; power < 5; power++, term *= f)
            sums[power] += term;
    }
    double complex moments[3 * 3];
    for (int i = 0; i < 3 * 3; i++)
        moments[i] = sums[i / 3 + i % 3];
    const bool solvable = sbs_invert(moments, 3);
    for (int i = 0; i < e->taps; i++) {
        const double f = carriers[first + i].frequency - carriers[k].frequency;
        weights[i] = solvable ? weights[i] * creal(moments[0] + moments[1] * f + moments[2] * f * f)
                              : f == 0;
    }
}

void sbs_design_smoothing(sbstack_estimator* e)
{
    for (int k = 0; e->taps && k < e->frame->n_carriers; k++)
        design_taps(e, k, -1, e->tap_weights + k * e->taps);
}

/* The taps of all carriers for one antenna. */
static const double* taps_for(sbstack_estimator* e, int rx)
{
    bool white = true;
    for (int k = 0; e->coloured && white && k < e->frame->n_carriers; k++)
        white = sbs_colour(e, k, rx) == sbs_colour(e, 0, rx);
    for (int k = 0; !white && k < e->frame->n_carriers; k++)
        design_taps(e, k, rx, e->coloured_taps + k * e->taps);
    return white ? e->tap_weights : e->coloured_taps;
}

/* The rotation that the response's mean delay gives each carrier. */
INLINE void delay_ramp(const sbstack_estimator* e, bool coloured, int rx,
                       const double complex* response, double complex* ramp)
{
    const sbs_carrier* carriers = e->frame->carriers;
    double complex step = 0;
    for (int k = 1; k < e->frame->n_carriers; k++)
        if (carriers[k].frequency == carriers[k - 1].frequency + 1)
            step += response[k] * conj(response[k - 1]) *
                    (coloured ? 2 / (sbs_colour(e, k, rx) + sbs_colour(e, k - 1, rx)) : 1);
    step = step == 0 ? 1 : step / cabs(step);

    double complex rotation = 1;
    for (int k = 0, f = carriers[0].frequency; k < e->frame->n_carriers; k++) {
        for (; f < carriers[k].frequency; f++)
            rotation *= step;
        ramp[k] = rotation;
    }
}

/* `n_taps` and `coloured` are the estimator's, as constants where they are the usual ones. */
INLINE void smooth_response(sbstack_estimator* e, int n_taps, bool coloured, int rx, int tx,
                            const double* taps, double noise)
{
    const int n = e->frame->n_carriers, n_tx = e->n_tx;
    const size_t stride = (size_t)e->n_rx * n_tx, entry = rx * n_tx + tx;
    double complex *response = e->smoothing_scratch, *ramp = response + n, *residuals = ramp + n;
    for (int k = 0; k < n; k++)
        response[k] = e->ls_channel[k * stride + entry];
    delay_ramp(e, coloured, rx, response, ramp);
    for (int k = 0; k < n; k++)
        response[k] *= conj(ramp[k]);

    double observed = 0, expected = 0;
    for (int k = 0; k < n; k++) {
        const int first = first_tap(e, k);
        const double* weights = taps + k * n_taps;
        double complex residual = response[k];
        for (int i = 0; i < n_taps; i++)
            residual -= weights[i] * response[first + i];
        residuals[k] = residual;
        observed += coloured ? sbs_power(residual) / sbs_colour(e, k, rx) : sbs_power(residual);
        const double error = noise * creal(e->inverse_gram[(k * n_tx + tx) * n_tx + tx]);
        expected += (1 - weights[k - first]) * error;
    }

    const double noise_share = expected < observed ? expected / observed : 1;
    e->smoothed_share += noise_share / (double)stride;
    for (int k = 0; k < n; k++) {
        /* A noisier carrier's residual is more likely to be noise. */
        const double odds = noise_share * sbs_colour(e, k, rx);
        const double share = coloured ? odds / (odds + 1 - noise_share) : noise_share;
        e->channel[k * stride + entry] = (response[k] - share * residuals[k]) * ramp[k];
    }
}

void sbs_smooth(sbstack_estimator* e)
{
    e->smoothed_share = 0;
    if (!e->taps || !e->noise_known) {
        const size_t size = (size_t)e->frame->n_carriers * e->n_rx * e->n_tx;
        memcpy(e->channel, e->ls_channel, size * sizeof *e->channel);
        return;
    }
    const size_t response_work = (size_t)e->frame->n_carriers * e->taps;
    for (int rx = 0; rx < e->n_rx && !sbs_cancelled(e, response_work); rx++) {
        const double noise =
            e->variance[rx] + e->distortion / e->symbol_energy * sbs_signal_power(e, rx);
        const double* taps = taps_for(e, rx);
        for (int tx = 0; tx < e->n_tx && !sbs_cancelled(e, response_work); tx++)
            if (e->taps == USUAL_TAPS && !e->coloured)
                smooth_response(e, USUAL_TAPS, false, rx, tx, taps, noise);
            else
                smooth_response(e, e->taps, e->coloured, rx, tx, taps, noise);
    }
}

double sbs_channel_error(const sbstack_estimator* e, int k)
{
    double error = 0;
    for (int tx = 0; tx < e->n_tx; tx++)
        error += creal(e->inverse_gram[((size_t)k * e->n_tx + tx) * e->n_tx + tx]);
    const double own_weight = e->taps ? e->tap_weights[k * e->taps + k - first_tap(e, k)] : 1;
    return error * (1 - e->smoothed_share * (1 - own_weight));
}
