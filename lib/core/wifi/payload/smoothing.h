/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smooths a channel estimate over the carriers. The functions are kernels. */
#ifndef SBS_WIFI_PAYLOAD_SMOOTHING_H
#define SBS_WIFI_PAYLOAD_SMOOTHING_H

#include "wifi/payload/subspace.h"

enum {
    SBS_SPANS = 9,                               /* of delays, to choose from */
    SBS_BAND_SHAPES = 2 * SBS_WIFI_MAX_CHANNELS, /* one of legacy, and 1, 2 and 4 of the others */
};

/* The delays that an antenna's paths are taken to have. */
typedef struct {
    int span;    /* an index; SBS_SPANS leaves the channel as it is */
    bool late;   /* the span is not centred on the mean delay, but lies mostly after it */
    double kept; /* the share of the estimate's noise that is left */
} sbs_delay_model;

typedef struct {
    int n_bands, first_shape;
    sbs_carrier_band bands[SBS_WIFI_MAX_CHANNELS];
    sbs_delay_model models[SBS_PAYLOAD_ANTENNAS];
    float centring[SBS_WIFI_MAX_STREAMS * 2 * SBS_MAX_ROW]; /* rows that undo each mean delay */
    float centred[SBS_MAX_CHANNEL];
    float filled[SBS_MAX_CHANNEL]; /* the same, with noisy carriers interpolated */
    sbs_subspace subspaces[SBS_BAND_SHAPES][SBS_SPANS];
} sbs_smoother;

/* Chooses the models for a channel whose entries have independent errors of this variance, and
 * smooths it. The pilots' places get what the data carriers imply. */
void sbs_smooth_channel(sbs_smoother* s, const sbs_packet* p, float* channel, double variance);

/* For a moving channel, these make each span a step wider, find each stream's mean delay again, and
 * smooth with the models as they are. */
void sbs_widen_models(sbs_smoother* s, const sbs_packet* p);
void sbs_find_delays(sbs_smoother* s, const sbs_packet* p, float* channel);
void sbs_smooth_again(sbs_smoother* s, const sbs_packet* p, float* channel, double variance);

/* The mean of `kept` over the antennas that hear. */
double sbs_noise_kept(const sbs_smoother* s, const sbs_packet* p);

#endif
