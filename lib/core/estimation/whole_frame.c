/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame that lies in memory, with the estimates written out for every data carrier. */
#include "base/error.h"
#include "estimation/state.h"

#include <string.h>

static void store_noise(const sbstack_estimator* e, const sbstack_frame_arrays* out, size_t item)
{
    const size_t n_data = e->frame->n_data, size = (size_t)e->n_rx * e->n_rx;
    const double variance = sbs_mean_variance(e);
    for (size_t d = 0; d < n_data; d++) {
        const int k = e->data_carriers[d];
        const double rise = !e->noise_known   ? NAN
                            : e->interpolates ? e->noise_rise[d]
                                              : 1 + e->symbol_energy * sbs_channel_error(e, k);
        if (out->noise_var)
            out->noise_var[item * n_data + d] = rise * variance;
        if (out->noise_cov)
            sbs_export_covariance(e, k, rise, out->noise_cov + (item * n_data + d) * size);
    }
    if (out->tx_evm)
        out->tx_evm[item] = sqrt(e->distortion / e->symbol_energy);
}

/* Stores the item that was just read. */
static void store(const sbstack_estimator* e, const sbstack_frame_arrays* out, size_t item)
{
    const size_t n_data = e->frame->n_data, n_rx = e->n_rx, size = n_data * n_rx * e->n_tx;
    for (size_t d = 0; out->data && d < n_data; d++)
        for (size_t rx = 0; rx < n_rx; rx++)
            out->data[(item * n_data + d) * n_rx + rx] = e->out_data[rx * n_data + d];
    if (out->channels)
        memcpy(out->channels + item * size, e->out_channel, size * sizeof *out->channels);
    store_noise(e, out, item);
}

sbstack_status sbstack_estimate_frame(sbstack_estimator* e, const sbstack_frame_arrays* arrays,
                                      sbstack_error* error)
{
    if (!e || !arrays || !arrays->samples)
        return sbs_invalid(error, "%s is NULL", !e ? "estimator" : !arrays ? "arrays" : "samples");
    if (arrays->items <= (size_t)e->frame->training_items)
        return sbs_invalid(error, "the frame has %zu items; it needs more than its %d of training",
                           arrays->items, e->frame->training_items);
    const sbstack_complex* in[SBS_MAX_RX];
    sbstack_complex* out[SBS_MAX_RX];
    for (size_t rx = 0; rx < (size_t)e->n_rx; rx++) {
        const float* known = arrays->known_noise_var;
        if (known && !(known[rx] > 0 && isfinite(known[rx])))
            return sbs_invalid(error, "noise_var is %g; it must be above 0 and finite", known[rx]);
        in[rx] = arrays->samples + rx * arrays->items * e->frame->vlen;
        out[rx] = e->out_data + rx * e->frame->n_data;
    }

    sbstack_estimator_start(e, arrays->known_noise_var);
    for (size_t item = 0, stored = 0; item < arrays->items; item++) {
        if (!sbstack_estimator_write(e, in, item) && item + 1 < arrays->items)
            continue;
        const sbstack_status status = sbstack_estimator_solve(e, error);
        if (status)
            return status;
        for (sbstack_estimate estimate; sbstack_estimator_read(e, out, 0, &estimate);)
            store(e, arrays, stored++);
    }
    return SBSTACK_OK;
}
