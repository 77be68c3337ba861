/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decides the window's data with the module's own detector, so that it can serve as training. */
#include "base/error.h"
#include "estimation/state.h"

#include <string.h>

/* A few wrong decisions cost little, and a frame of noise must not hold the receiver up. */
static const double node_limit = 2000;

sbstack_status sbs_open_detector(sbstack_estimator* e, sbstack_error* error)
{
    sbstack_options* options = sbstack_options_create();
    if (!options)
        return sbs_no_memory(error);
    sbstack_status status = sbstack_options_set_number(options, "max_nodes", node_limit, error);
    if (!status)
        status = sbstack_detector_create(&e->detector, e->n_tx, e->n_rx, &e->settings.constellation,
                                         1, options, error);
    sbstack_options_destroy(options);
    return status;
}

/* The channel and the noise from an item on, as the detector takes them. */
static sbstack_batch batch_at(sbstack_estimator* e, int item, sbstack_estimate* noise)
{
    sbs_export_channel(e, item);
    sbs_export_noise(e, noise);
    return (sbstack_batch){
        .carriers = e->frame->n_data,
        .channels = e->out_channel,
        .noise_var = noise->new_noise && !noise->noise_cov ? &noise->noise_var : NULL,
        .noise_cov = noise->noise_cov,
        .noise_per_channel =
            noise->noise_cov && e->settings.noise == SBSTACK_NOISE_CARRIER_COVARIANCE,
        .tx_evm = &noise->tx_evm,
        .cancelled = e->settings.cancelled,
        .context = e->settings.context,
    };
}

/* Decides the items from *next on that share one channel, and moves *next past them. */
static sbstack_status decide_run(sbstack_estimator* e, int* next, size_t* decided,
                                 sbstack_error* error)
{
    const size_t n_data = e->frame->n_data;
    sbstack_complex* antennas[SBS_MAX_RX];
    for (int rx = 0; rx < e->n_rx; rx++)
        antennas[rx] = e->data + rx * n_data * e->settings.window;

    sbstack_estimate noise = { 0 };
    sbstack_batch batch = batch_at(e, *next, &noise);
    do {
        if (sbstack_frame_has_data(e->frame, e->start + *next))
            sbs_export_data(e, *next, antennas, batch.items++);
        ++*next;
    } while (*next < e->size && !sbs_channel_is_stale(e, *next));

    batch.antennas = (const sbstack_complex* const*)antennas;
    sbstack_complex* decisions = e->decisions + *decided * n_data * e->n_tx;
    *decided += batch.items;
    return batch.items ? sbstack_detect_symbols(e->detector, &batch, decisions, error) : SBSTACK_OK;
}

/* Lays the decisions and the pilots out by carrier, as the training is. */
static void adopt_decisions(sbstack_estimator* e)
{
    const sbstack_frame* frame = e->frame;
    const size_t n_tx = e->n_tx;
    const sbstack_complex* decisions = e->decisions;
    for (int item = e->payload; item < e->size; item++) {
        if (!sbstack_frame_has_data(frame, e->start + item))
            continue;
        const sbstack_complex* pilots = sbs_frame_pilots(frame, e->start + item);
        sbstack_complex* symbols = e->symbols + (item - e->payload) * n_tx * frame->n_carriers;
        for (int k = 0; k < frame->n_carriers; k++)
            sbs_pilot_vector(frame, pilots, e->items[item].comb_offset, k, symbols + k * n_tx);
        sbs_frame_data_carriers(frame, e->start + item, e->data_carriers);
        for (int d = 0; d < frame->n_data; d++)
            memcpy(symbols + e->data_carriers[d] * n_tx, decisions + d * n_tx,
                   n_tx * sizeof *symbols);
        e->items[item].known = symbols;
        e->items[item].all_known = true;
        e->items[item].tracked_share = 0;
        decisions += frame->n_data * n_tx;
    }
}

sbstack_status sbs_decide(sbstack_estimator* e, sbstack_error* error)
{
    size_t decided = 0;
    for (int next = e->payload; next < e->size;) {
        if (sbs_cancelled(e, sbs_work_of_products(e, e->frame->n_data)))
            return SBSTACK_CANCELLED;
        const sbstack_status status = decide_run(e, &next, &decided, error);
        e->cancelled = status == SBSTACK_CANCELLED;
        if (status)
            return status;
    }
    adopt_decisions(e);
    return SBSTACK_OK;
}
