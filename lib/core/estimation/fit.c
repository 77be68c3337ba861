/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel of each carrier by least squares. */
#include "estimation/state.h"

#include <string.h>

/* What a window counts for in the next, so that decisions can follow a channel that moves. */
static const double memory_weight = 0.5;

/* As exact as a sample is, and several times faster than in double. */
static double complex rough_phasor(double angle)
{
    const float within_turn = (float)(angle - SBS_TURN * (double)llrint(angle / SBS_TURN));
    return cosf(within_turn) + I * sinf(within_turn);
}

bool sbs_observe(const sbstack_estimator* e, int item, int k, double complex* y, double complex* x)
{
    const sbs_carrier carrier = e->frame->carriers[k];
    double power = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        y[rx] = e->samples[((size_t)item * e->n_rx + rx) * e->frame->vlen + carrier.bin];
        power += sbs_power(y[rx]);
    }

    const sbs_item* it = &e->items[item];
    const sbstack_complex* sent = it->known + (it->all_known ? k : carrier.pilot) * e->n_tx;
    const sbs_drift* drift = sbs_item_drift(e, item);
    double complex turn = 1;
    for (int tx = 0; tx < e->n_tx; tx++) {
        if (item >= e->payload && tx < e->n_phases)
            turn = rough_phasor(drift[tx].angle + drift[e->n_phases].angle * carrier.frequency);
        x[tx] = sent[tx] * turn;
    }
    return isfinite(power);
}

static void fit_carrier(sbstack_estimator* e, int items, int k)
{
    const int n_tx = e->n_tx, n_rx = e->n_rx;
    const size_t tall = (size_t)n_rx * n_tx, square = (size_t)n_tx * n_tx;
    double complex* cross = e->sums.cross + k * tall;
    double complex* gram = e->sums.gram + k * square;
    memcpy(cross, e->earlier.cross + k * tall, tall * sizeof *cross);
    memcpy(gram, e->earlier.gram + k * square, square * sizeof *gram);
    for (int item = 0; item < items; item++) {
        double complex y[SBS_MAX_RX], x[SBS_MAX_TX];
        if (sbs_is_known(e, item, k) && sbs_observe(e, item, k, y, x)) {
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
    for (int k = 0; k < frame->n_carriers; k++)
        if (!pilot_carriers_only || frame->carriers[k].pilot >= 0)
            fit_carrier(e, items, k);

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
