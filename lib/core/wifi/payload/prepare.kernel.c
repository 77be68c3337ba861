/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "linalg/algebra.h"
#include "wifi/payload/decoder.h"
#include "wifi/payload/training.h"

/* Drift during the training mixes the streams' channels. And an estimate's error that is distortion
 * must not be smoothed as noise is: that would spill it into the channel's weak directions. */
static bool training_was_misjudged(const sbs_payload_decoder* d)
{
    const sbs_packet* p = &d->packet;
    const sbs_drift first = p->drift[0];
    const double turn = fabsf(first.phase) + fabsf(first.slope) * (float)p->carriers.edge;
    return p->distortion > 0 || (p->streams > 1 && turn * turn * p->signal > 0.1);
}

void sbs_prepare_packet(sbs_payload_decoder* d)
{
    sbs_packet* p = &d->packet;
    p->noise = 1;
    p->distortion = 0;
    sbs_demodulator_start(&d->demodulator, p);
    for (int item = 0; item < p->training; item++)
        sbs_demodulate(&d->demodulator, p, item, 0);
    sbs_train(&d->smoother, p);

    sbs_pilot_tracker* tracker = &d->tracker;
    sbs_train_pilots(&d->smoother, p, &tracker->reference);
    sbs_pilots_start(tracker, p);
    for (int symbol = 0; symbol < p->symbols; symbol++) {
        sbs_demodulate(&d->demodulator, p, p->training + symbol, tracker->clock * tracker->age);
        sbs_pilots_follow(tracker, p, symbol);
    }
    sbs_pilots_finish(tracker, p);

    for (int item = 0; item < p->training + p->symbols; item++)
        sbs_remove_drift(p, item, p->drift[item]);
    if (training_was_misjudged(d))
        sbs_train(&d->smoother, p);
}

const sbs_payload_kernel SBS_KERNEL(sbs_payload) = { sbs_prepare_packet, sbs_climb_ladder };
