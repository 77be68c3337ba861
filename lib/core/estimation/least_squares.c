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

/* The training is the same in every frame, so its fit is a fixed weighted sum of the samples. */
static void design_training_weights(sbstack_estimator* e, int k)
{
    const sbstack_frame* frame = e->frame;
    const int n_tx = e->n_tx;
    const size_t items = frame->training_items, gram_size = (size_t)n_tx * n_tx;
    double complex* weights = e->training_weights + k * items * n_tx;
    double complex* inverse =
        memset(e->training_inverse + k * gram_size, 0, gram_size * sizeof *inverse);
    double complex x[SBS_MAX_TX];
    for (size_t item = 0; item < items; item++) {
        for (int tx = 0; tx < n_tx; tx++) {
            x[tx] = frame->training[(item * frame->n_carriers + k) * n_tx + tx];
            weights[item * n_tx + tx] = conj(x[tx]);
        }
        sbs_add_outer(x, n_tx, x, n_tx, inverse);
    }
    if (!sbs_invert(inverse, n_tx))
        memset(inverse, 0, gram_size * sizeof *inverse);
    for (size_t item = 0; item < items; item++, weights += n_tx) {
        sbs_multiply(weights, inverse, 1, n_tx, n_tx, x);
        memcpy(weights, x, n_tx * sizeof *x);
    }
}

INLINE void measure_antenna(sbs_shape n, sbstack_estimator* e, int rx)
{
    double sum = 0;
    for (int k = 0; k < e->frame->n_carriers; k++) {
        const double complex* row = e->ls_channel + ((size_t)k * n.rx + rx) * n.tx;
        sum += creal(sbs_inner(row, row, n.tx));
    }
    e->antenna_power[rx] = sum * e->symbol_energy / e->frame->n_carriers;
}

static void measure_power(sbstack_estimator* e)
{
    e->power = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        WITH_SHAPE(measure_antenna, e, rx);
        e->power += e->antenna_power[rx] / e->n_rx;
    }
}

/* False if samples were lost. This leaves `sums` alone, which only refinements read. */
static bool fit_training(sbstack_estimator* e)
{
    const int carriers = e->frame->n_carriers;
    for (int k = 0; !e->has_training_weights && k < carriers &&
                    !sbs_cancelled(e, sbs_work_of_products(e, e->payload));
         k++)
        design_training_weights(e, k);
    e->has_training_weights |= !e->cancelled;

    const size_t columns = (size_t)carriers * e->n_tx;
    memcpy(e->inverse_gram, e->training_inverse, columns * e->n_tx * sizeof *e->inverse_gram);
    for (int rx = 0; rx < e->n_rx && !sbs_cancelled(e, columns * e->payload); rx++)
        e->kernel->weigh_training(e, rx);
    measure_power(e);
    return isfinite(e->power);
}

void sbs_least_squares(sbstack_estimator* e, int items, bool pilot_carriers_only)
{
    const sbstack_frame* frame = e->frame;
    if (e->start == 0 && items == e->payload && !e->settings.refinements && fit_training(e))
        return;
    for (int k = 0; k < frame->n_carriers && !sbs_cancelled(e, sbs_work_of_products(e, items)); k++)
        if (!pilot_carriers_only || frame->carriers[k].pilot >= 0)
            WITH_SHAPE(fit_carrier, e, items, k);
    measure_power(e);
}

void sbs_accumulate_window(sbstack_estimator* e)
{
    const size_t columns = (size_t)e->frame->n_carriers * e->n_tx;
    for (size_t i = 0; i < columns * e->n_rx; i++)
        e->earlier.cross[i] = forgetting_factor * e->sums.cross[i];
    for (size_t i = 0; i < columns * e->n_tx; i++)
        e->earlier.gram[i] = forgetting_factor * e->sums.gram[i];
}
