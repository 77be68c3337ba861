/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smoothing across carriers: a parabola through each carrier's neighbours, after the path's mean
 * delay is taken out. What the parabola misses is put back as far as it stands above the noise,
 * so a channel that is rough comes to little harm. */
#include "estimation/state.h"

#include <string.h>

static int first_tap(const sbstack_estimator* e, int k)
{
    const int first = k - e->taps / 2, last_first = e->frame->n_carriers - e->taps;
    return first < 0 ? 0 : first > last_first ? last_first : first;
}

void sbs_design_smoothing(sbstack_estimator* e)
{
    const sbs_carrier* carriers = e->frame->carriers;
    for (int k = 0; e->taps && k < e->frame->n_carriers; k++) {
        const sbs_carrier* taps = carriers + first_tap(e, k);
        double complex moments[3 * 3] = { 0 };
        for (int i = 0; i < e->taps; i++) {
            const double f = taps[i].frequency - carriers[k].frequency;
            const double complex powers[] = { 1, f, f * f };
            sbs_add_outer(powers, 3, powers, 3, moments);
        }
        const bool solvable = sbs_invert(moments, 3);
        for (int i = 0; i < e->taps; i++) {
            const double f = taps[i].frequency - carriers[k].frequency;
            e->tap_weights[k * e->taps + i] =
                solvable ? creal(moments[0] + moments[1] * f + moments[2] * f * f) : f == 0;
        }
    }
}

/* The turn that the path's mean delay gives each carrier. */
static void delay_ramp(const sbstack_estimator* e, const double complex* path, double complex* ramp)
{
    const sbs_carrier* carriers = e->frame->carriers;
    double complex step = 0;
    for (int k = 1; k < e->frame->n_carriers; k++)
        if (carriers[k].frequency == carriers[k - 1].frequency + 1)
            step += path[k] * conj(path[k - 1]);
    step = step == 0 ? 1 : step / cabs(step);

    double complex turn = 1;
    for (int k = 0, f = carriers[0].frequency; k < e->frame->n_carriers; k++) {
        for (; f < carriers[k].frequency; f++)
            turn *= step;
        ramp[k] = turn;
    }
}

static void smooth_path(sbstack_estimator* e, int rx, int tx, double noise)
{
    const int n = e->frame->n_carriers, n_tx = e->n_tx;
    const size_t stride = (size_t)e->n_rx * n_tx, entry = rx * n_tx + tx;
    double complex *path = e->line, *ramp = path + n, *missed = ramp + n;
    for (int k = 0; k < n; k++)
        path[k] = e->fitted[k * stride + entry];
    delay_ramp(e, path, ramp);
    for (int k = 0; k < n; k++)
        path[k] *= conj(ramp[k]);

    double observed = 0, expected = 0;
    for (int k = 0; k < n; k++) {
        const int first = first_tap(e, k);
        const double* weights = e->tap_weights + k * e->taps;
        double complex rest = path[k];
        for (int i = 0; i < e->taps; i++)
            rest -= weights[i] * path[first + i];
        missed[k] = rest;
        observed += sbs_power(rest);
        const double error = noise * creal(e->inverse_gram[(k * n_tx + tx) * n_tx + tx]);
        expected += (1 - weights[k - first]) * error;
    }

    const double noise_share = expected < observed ? expected / observed : 1;
    for (int k = 0; k < n; k++)
        e->channel[k * stride + entry] = (path[k] - noise_share * missed[k]) * ramp[k];
}

void sbs_smooth(sbstack_estimator* e)
{
    if (!e->taps || !e->noise_known) {
        const size_t size = (size_t)e->frame->n_carriers * e->n_rx * e->n_tx;
        memcpy(e->channel, e->fitted, size * sizeof *e->channel);
        return;
    }
    const double distortion = e->distortion / e->symbol_energy * e->power;
    const size_t path_work = (size_t)e->frame->n_carriers * e->taps;
    for (int rx = 0; rx < e->n_rx; rx++)
        for (int tx = 0; tx < e->n_tx && !sbs_cancelled(e, path_work); tx++)
            smooth_path(e, rx, tx, e->variance[rx] + distortion);
}
