/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel of each carrier by least squares. */
#include "estimation/observation.h"

#include <string.h>

/* What a window counts for in the next, so that decisions can follow a channel that moves. */
static const double memory_weight = 0.5;

INLINE void fit_carrier(sbs_shape n, sbstack_estimator* e, int items, int k)
{
    const int n_tx = n.tx, n_rx = n.rx;
    const size_t tall = (size_t)n_rx * n_tx, square = (size_t)n_tx * n_tx;
    double complex* cross = e->sums.cross + k * tall;
    double complex* gram = e->sums.gram + k * square;
    memcpy(cross, e->earlier.cross + k * tall, tall * sizeof *cross);
    memcpy(gram, e->earlier.gram + k * square, square * sizeof *gram);
    for (int item = 0; item < items; item++) {
        double complex y[SBS_MAX_RX], x[SBS_MAX_TX];
        if (sbs_is_known(e, item, k) && sbs_observe(n, e, item, k, y, x)) {
            sbs_add_outer(y, n_rx, x, n_tx, cross);
            sbs_add_outer(x, n_tx, x, n_tx, gram);
        }
    }

    /* With its training lost a carrier gets the channel 0, which tells nothing about the data. */
    double complex* inverse = memcpy(e->inverse_gram + k * square, gram, square * sizeof *gram);
    if (!sbs_invert(inverse, n_tx))
        memset(inverse, 0, square * sizeof *inverse);
    sbs_multiply(cross, inverse, n_rx, n_tx, n_tx, e->fitted + k * tall);
}

void sbs_fit(sbstack_estimator* e, int items, bool pilot_carriers_only)
{
    const sbstack_frame* frame = e->frame;
    for (int k = 0; k < frame->n_carriers && !sbs_cancelled(e, sbs_products(e, items)); k++)
        if (!pilot_carriers_only || frame->carriers[k].pilot >= 0)
            WITH_SHAPE(fit_carrier, e, items, k);

    const int paths = frame->n_carriers * e->n_rx;
    e->power = creal(sbs_inner(e->fitted, e->fitted, paths * e->n_tx)) * e->symbol_energy / paths;
}

void sbs_remember(sbstack_estimator* e)
{
    const size_t columns = (size_t)e->frame->n_carriers * e->n_tx;
    for (size_t i = 0; i < columns * e->n_rx; i++)
        e->earlier.cross[i] = memory_weight * e->sums.cross[i];
    for (size_t i = 0; i < columns * e->n_tx; i++)
        e->earlier.gram[i] = memory_weight * e->sums.gram[i];
}
