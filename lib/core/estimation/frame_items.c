/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What each item of a frame holds, and on which carriers. */
#include "estimation/frame.h"

#include <string.h>

size_t sbstack_frame_items(const sbstack_frame* frame, size_t data_items)
{
    const size_t interval = frame->pilot_interval;
    const size_t pilot_items = interval && data_items ? (data_items - 1) / interval : 0;
    return frame->training_items + data_items + pilot_items;
}

size_t sbstack_frame_data_items(const sbstack_frame* frame, size_t items)
{
    const size_t training = frame->training_items, interval = frame->pilot_interval;
    const size_t payload = items > training ? items - training : 0;
    return payload - (interval ? payload / (interval + 1) : 0);
}

bool sbstack_frame_has_data(const sbstack_frame* frame, size_t item)
{
    const size_t training = frame->training_items, interval = frame->pilot_interval;
    return item >= training && (!interval || (item - training) % (interval + 1) < interval);
}

const sbstack_complex* sbs_frame_pilots(const sbstack_frame* frame, size_t item)
{
    if (!frame->pilots || (frame->pilot_interval && sbstack_frame_has_data(frame, item)))
        return NULL;
    const size_t pilot_item = (item - frame->training_items) / ((size_t)frame->pilot_interval + 1);
    return frame->pilots + pilot_item % frame->period * frame->n_pilots * frame->n_tx;
}

void sbs_frame_data_carriers(const sbstack_frame* frame, size_t item, int* carriers)
{
    const int offset = sbs_comb_offset(frame, item);
    for (int i = 0, d = 0; d < frame->n_data; i++)
        if (!frame->comb || sbs_comb_pilot(frame, offset, frame->data[i]) < 0)
            carriers[d++] = frame->data[i];
}

void sbstack_frame_data_bins(const sbstack_frame* frame, size_t item, int* bins)
{
    sbs_frame_data_carriers(frame, item, bins);
    for (int d = 0; d < frame->n_data; d++)
        bins[d] = frame->carriers[bins[d]].bin;
}

static void fill_around_comb(const sbstack_frame* frame, size_t item, int tx,
                             const sbstack_complex* data, sbstack_complex* carriers)
{
    const sbstack_complex* pilots = sbs_frame_pilots(frame, item);
    const int offset = sbs_comb_offset(frame, item);
    for (int i = 0; i < frame->n_carriers; i++) {
        const int k = frame->data[i], pilot = sbs_comb_pilot(frame, offset, k);
        if (pilot < 0)
            carriers[frame->carriers[k].bin] = *data++;
        else if (pilot % frame->n_tx == tx)
            carriers[frame->carriers[k].bin] = pilots[pilot];
    }
}

void sbstack_frame_fill(const sbstack_frame* frame, size_t item, int tx,
                        const sbstack_complex* data, sbstack_complex* carriers)
{
    const int n_tx = frame->n_tx;
    const bool training = item < (size_t)frame->training_items;
    memset(carriers, 0, frame->vlen * sizeof *carriers);
    if (frame->comb && !training) {
        fill_around_comb(frame, item, tx, data, carriers);
        return;
    }
    const sbstack_complex* pilots = training ? NULL : sbs_frame_pilots(frame, item);
    for (int k = 0; k < frame->n_carriers; k++) {
        const sbs_carrier carrier = frame->carriers[k];
        if (training)
            carriers[carrier.bin] = frame->training[(item * frame->n_carriers + k) * n_tx + tx];
        else if (pilots && carrier.pilot >= 0)
            carriers[carrier.bin] = pilots[carrier.pilot * n_tx + tx];
        else
            carriers[carrier.bin] = data[carrier.data];
    }
}

void sbstack_frame_assemble(const sbstack_frame* frame, size_t data_items,
                            const sbstack_complex* data, sbstack_complex* items)
{
    const size_t length = sbstack_frame_items(frame, data_items);
    for (int tx = 0; tx < frame->n_tx; tx++)
        for (size_t item = 0; item < length; item++, items += frame->vlen) {
            sbstack_frame_fill(frame, item, tx, data, items);
            if (sbstack_frame_has_data(frame, item))
                data += frame->n_data;
        }
}
