/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smoothing the channel is a large part of a strong packet's cost, and adds nothing to its chances.
 * So where least squares should do, the ladder smooths only if the first pass fails. */
#include "wifi/payload/decoder.h"
#include "wifi/payload/training.h"

#include <math.h>

/* Drift during the training mixes the streams' channels. And an estimate's error that is distortion
 * must not be smoothed as noise is: that would spill it into the channel's weak directions. */
static bool training_was_misjudged(const sbs_packet* p)
{
    const sbs_drift first = p->drift[0];
    const double turn = fabsf(first.phase) + fabsf(first.slope) * (float)p->carriers.edge;
    return p->distortion > 0 || (p->streams > 1 && turn * turn * p->signal > 0.1);
}

/* In a weak estimate, the forecast would take the noise for signal. */
static bool needs_no_smoothing(sbs_payload_decoder* d)
{
    enum { STRONG = 30 };
    sbs_packet* p = &d->packet;
    if (p->signal < STRONG || p->job->effort < 2)
        return false;
    d->forecast = sbs_make_forecast(p, p->noise * (1 + p->error));
    return d->forecast.linear_will_do;
}

static void demodulate_data(sbs_payload_decoder* d)
{
    sbs_packet* p = &d->packet;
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
}

void sbs_prepare_packet(sbs_payload_decoder* d)
{
    sbs_packet* p = &d->packet;
    p->noise = 1;
    p->distortion = 0;
    sbs_demodulator_start(&d->demodulator, p);
    for (int item = 0; item < p->training; item++)
        sbs_demodulate(&d->demodulator, p, item, 0);
    sbs_train(p);
    const bool easy = needs_no_smoothing(d);
    if (!easy)
        sbs_smooth_training(&d->smoother, p);

    demodulate_data(d);
    if (training_was_misjudged(p))
        sbs_train(p);
    if (!easy || p->noise > 1 || p->distortion > 0 || p->wander > 0) {
        sbs_smooth_training(&d->smoother, p);
        d->forecast = sbs_make_forecast(p, p->noise * (1 + p->error) + p->wander);
    }
}

const sbs_payload_kernel SBS_KERNEL(sbs_payload) = { sbs_prepare_packet, sbs_climb_ladder };
