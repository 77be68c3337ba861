/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smoothing across carriers: a parabola through each carrier's neighbours, after the response's
 * mean delay is taken out. What the parabola misses is put back as far as it stands above the
 * noise, so a channel that is rough comes to little harm:
 *     channel = h - min(1, expected |r|^2 / observed |r|^2) r,  with r = h - parabola(h).
 * A response is one antenna pair's least-squares channel h over all carriers. */
#include "estimation/state.h"

#include <string.h>

/* The taps that give the parabola's value at carrier k. With rx from 0 up, each neighbour counts by
 * the inverse of that antenna's noise on it. */
static void design_taps(const sbstack_estimator* e, int k, int rx, double* weights)
{
    const sbs_carrier* carriers = e->frame->carriers;
    const int first = sbs_first_tap(e, k);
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

/* For one antenna's noise, or for white noise if rx is below 0. */
static void design_smoother(const sbstack_estimator* e, int rx, const sbs_smoother* smoother)
{
    const sbs_carrier* carriers = e->frame->carriers;
    const int n = e->frame->n_carriers;
    for (int k = 0; k < n; k++) {
        double weights[2 * SBS_MAX_SMOOTHING + 1];
        design_taps(e, k, rx, weights);
        for (int i = 0; i < e->taps; i++)
            smoother->taps[i * n + k] = (float)weights[i];
        smoother->missed[k] = 1 - smoother->taps[(k - sbs_first_tap(e, k)) * n + k];
        smoother->trust[k] = rx < 0 ? 1 : (float)(1 / sbs_colour(e, k, rx));
        if (k + 1 < n && carriers[k + 1].frequency == carriers[k].frequency + 1)
            smoother->links[k] =
                rx < 0 ? 1 : (float)(2 / (sbs_colour(e, k, rx) + sbs_colour(e, k + 1, rx)));
    }
}

void sbs_design_smoothing(sbstack_estimator* e)
{
    if (e->taps)
        design_smoother(e, -1, &e->white_smoother);
}

static bool is_white(const sbstack_estimator* e, int rx)
{
    bool white = true;
    for (int k = 0; e->coloured && white && k < e->frame->n_carriers; k++)
        white = sbs_colour(e, k, rx) == sbs_colour(e, 0, rx);
    return white;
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
        double noise = e->variance[rx] + e->distortion / e->symbol_energy * sbs_signal_power(e, rx);
        const sbs_smoother* smoother = &e->white_smoother;
        if (is_white(e, rx)) {
            noise *= sbs_colour(e, 0, rx);
        } else {
            smoother = &e->coloured_smoother;
            design_smoother(e, rx, smoother);
        }
        for (int tx = 0; tx < e->n_tx && !sbs_cancelled(e, response_work); tx++)
            e->kernel->smooth_response(e, rx, tx, smoother, noise);
    }
}

double sbs_channel_error(const sbstack_estimator* e, int k)
{
    double error = 0;
    for (int tx = 0; tx < e->n_tx; tx++)
        error += creal(e->inverse_gram[((size_t)k * e->n_tx + tx) * e->n_tx + tx]);
    return error * (1 - e->smoothed_share * e->white_smoother.missed[k]);
}
