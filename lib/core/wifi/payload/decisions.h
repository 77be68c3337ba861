/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Learns the channel from decided symbols. Labels are the codec's: [symbol][data carrier][stream].
 * The functions are kernels. */
#ifndef SBS_WIFI_PAYLOAD_DECISIONS_H
#define SBS_WIFI_PAYLOAD_DECISIONS_H

#include "wifi/payload/detection.h"
#include "wifi/payload/smoothing.h"

typedef struct {
    sbstack_complex points[1 << SBS_MAX_POINT_BITS];
    uint8_t* labels;
    float sent[SBS_WIFI_MAX_STREAMS * 2 * SBS_MAX_ROW];     /* one symbol's points, as split rows */
    float expected[SBS_PAYLOAD_ANTENNAS * 2 * SBS_MAX_ROW]; /* what the channel makes of them */
    float gradient[SBS_MAX_CHANNEL];
    float level[SBS_MAX_CHANNEL], slope[SBS_MAX_CHANNEL]; /* of a channel that is followed */
    float weights[SBS_MAX_ITEMS];                         /* [block] */
} sbs_decisions;

/* Sets `sent` from a symbol's labels. */
void sbs_map_labels(sbs_decisions* d, const sbs_packet* p, int symbol);

/* Sets the gradient to the sum of weight (y - H x) x^H over some symbols, and returns the sum of
 * the weights. The labels are `decoded`, or else the detector's own. Decoded ones also correct each
 * symbol's common phase, and a symbol that they fit badly counts for less than 1. */
double sbs_find_gradient(sbs_decisions* d, const sbs_packet* p, sbs_symbols symbols, float* channel,
                         bool decoded);

/* to += factor * from, for channels. */
void sbs_add_channel(const sbs_packet* p, float* to, double factor, const float* from);

/* Estimates the one channel of a packet again, from its training and all its labels. */
void sbs_refine_channel(sbs_decisions* d, sbs_smoother* smoother, sbs_packet* p);

#endif
