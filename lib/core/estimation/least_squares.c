/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel of each carrier by least squares over the known symbols x, with their drift applied:
 *     H[k] = (sum of y x^H) (sum of x x^H)^-1.
 * Matrices are row-major, one for each carrier. Invariant: `inverse_gram` is the inverse that gave
 * `ls_channel`, so that noise times it is the covariance of a row's error; or both are 0. */
#include "estimation/observation.h"

#include <string.h>

/* What a window counts for in the next, so that decisions can follow a channel that moves. */
static const double forgetting_factor = 0.5;

INLINE void fit_carrier(sbs_shape n, sbstack_estimator* e, int items, int k)
{
    const int n_tx = n.tx, n_rx = n.rx;
    const size_t cross_size = (size_t)n_rx * n_tx, gram_size = (size_t)n_tx * n_tx;
    double complex* cross = e->sums.cross + k * cross_size;
    double complex* gram = e->sums.gram + k * gram_size;
    memcpy(cross, e->earlier.cross + k * cross_size, cross_size * sizeof *cross);
    memcpy(gram, e->earlier.gram + k * gram_size, gram_size * sizeof *gram);
    for (int item = 0; item < items; item++) {
        double complex y[SBS_MAX_RX], x[SBS_MAX_TX];
        if (sbs_is_known(e, item, k) && sbs_observe(n, e, item, k, y, x)) {
            sbs_add_outer(y, n_rx, x, n_tx, cross);
            sbs_add_outer(x, n_tx, x, n_tx, gram);
        }
    }

    /* With its training lost a carrier gets the channel 0, which tells nothing about the data. */
    double complex* inverse =
        memcpy(e->inverse_gram + k * gram_size, gram, gram_size * sizeof *gram);
    if (!sbs_invert(inverse, n_tx))
        memset(inverse, 0, gram_size * sizeof *inverse);
    sbs_multiply(cross, inverse, n_rx, n_tx, n_tx, e->ls_channel + k * cross_size);
}

/* The training's Gram matrix is the same in every frame, unless samples are lost. This leaves
 * `sums` alone, which only refinements read. */
INLINE void fit_training(sbs_shape n, sbstack_estimator* e, int k)
{
    const size_t cross_size = (size_t)n.rx * n.tx, gram_size = (size_t)n.tx * n.tx;
    double complex cross[SBS_MAX_RX * SBS_MAX_TX];
    memset(cross, 0, cross_size * sizeof *cross);
    bool whole = true;
    for (int item = 0; item < e->payload; item++) {
        double complex y[SBS_MAX_RX], x[SBS_MAX_TX];
        whole &= sbs_observe(n, e, item, k, y, x);
        sbs_add_outer(y, n.rx, x, n.tx, cross);
    }

    double complex *usual = e->training_inverse + k * gram_size,
                   *inverse = e->inverse_gram + k * gram_size;
    if (whole && creal(usual[0]) > 0) {
        memcpy(inverse, usual, gram_size * sizeof *inverse);
        sbs_multiply(cross, usual, n.rx, n.tx, n.tx, e->ls_channel + k * cross_size);
        return;
    }
    fit_carrier(n, e, e->payload, k);
    if (whole)
        memcpy(usual, inverse, gram_size * sizeof *inverse);
}

void sbs_least_squares(sbstack_estimator* e, int items, bool pilot_carriers_only)
{
    const sbstack_frame* frame = e->frame;
    const bool training = e->start == 0 && items == e->payload && !e->settings.refinements;
    for (int k = 0; k < frame->n_carriers && !sbs_cancelled(e, sbs_work_of_products(e, items)); k++)
        if (training)
            WITH_SHAPE(fit_training, e, k);
        else if (!pilot_carriers_only || frame->carriers[k].pilot >= 0)
            WITH_SHAPE(fit_carrier, e, items, k);

    memset(e->antenna_power, 0, e->n_rx * sizeof *e->antenna_power);
    const double complex* row = e->ls_channel;
    for (int k = 0; k < frame->n_carriers; k++)
        for (int rx = 0; rx < e->n_rx; rx++, row += e->n_tx)
            e->antenna_power[rx] += creal(sbs_inner(row, row, e->n_tx));
    e->power = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        e->antenna_power[rx] *= e->symbol_energy / frame->n_carriers;
        e->power += e->antenna_power[rx] / e->n_rx;
    }
}

void sbs_accumulate_window(sbstack_estimator* e)
{
    const size_t columns = (size_t)e->frame->n_carriers * e->n_tx;
    for (size_t i = 0; i < columns * e->n_rx; i++)
        e->earlier.cross[i] = forgetting_factor * e->sums.cross[i];
    for (size_t i = 0; i < columns * e->n_tx; i++)
        e->earlier.gram[i] = forgetting_factor * e->sums.gram[i];
}
