/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One carrier of one item whose symbols are known, as every step of the estimator reads it. */
#ifndef SBS_ESTIMATION_OBSERVATION_H
#define SBS_ESTIMATION_OBSERVATION_H

#include "estimation/state.h"
#include "linalg/phasor.h"

#include <string.h>

static inline bool sbs_is_known(const sbstack_estimator* e, int item, int k)
{
    return e->items[item].all_known || (e->items[item].known && e->frame->carriers[k].pilot >= 0);
}

/* What came on a known carrier, and D x. False if a sample is not finite. */
INLINE bool sbs_observe(sbs_shape n, const sbstack_estimator* e, int item, int k, double complex* y,
                        double complex* x)
{
    const sbs_carrier carrier = e->frame->carriers[k];
    const sbs_item* it = &e->items[item];
    const sbstack_complex* sent = it->known + (it->all_known ? k : carrier.pilot) * n.tx;
    const sbs_drift* drift = sbs_item_drift(e, item);
    double complex rotation = 1;
    for (int tx = 0; tx < n.tx; tx++) {
        if (item >= e->payload && tx < e->n_phases)
            rotation =
                sbs_float_phasor(drift[tx].angle + drift[e->n_phases].angle * carrier.frequency);
        x[tx] = sent[tx] * rotation;
    }

    double power = 0;
    for (int rx = 0; rx < n.rx; rx++) {
        y[rx] = e->samples[((size_t)item * n.rx + rx) * e->frame->vlen + carrier.bin];
        power += sbs_power(y[rx]);
    }
    return isfinite(power);
}

/* The same for the Wiener filter, which has no D and takes combs: y and x as they are. False also
 * if nothing is known on the carrier. */
static inline bool sbs_observe_raw(const sbstack_estimator* e, int item, int k, double complex* y,
                                   sbstack_complex* x)
{
    const sbs_item* it = &e->items[item];
    if (it->all_known)
        memcpy(x, it->known + (size_t)k * e->n_tx, e->n_tx * sizeof *x);
    else if (!sbs_pilot_vector(e->frame, it->known, it->comb_offset, k, x))
        return false;

    const size_t vlen = e->frame->vlen, bin = e->frame->carriers[k].bin;
    double power = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        y[rx] = e->samples[((size_t)item * e->n_rx + rx) * vlen + bin];
        power += sbs_power(y[rx]);
    }
    return isfinite(power);
}

#endif
