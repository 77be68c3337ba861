/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frequency responses of all channels whose paths lie within some span of delays. */
#ifndef SBS_WIFI_PAYLOAD_SUBSPACE_H
#define SBS_WIFI_PAYLOAD_SUBSPACE_H

#include "wifi/payload/packet.h"

enum { SBS_MAX_SUBSPACE = 48 };

/* The carriers of one 20 MHz channel, as places in a row. Its points are the data carriers and then
 * the pilots. Wide packets are smoothed band by band, which keeps the work linear in the width and
 * leaves their tone rotation out of it. */
typedef struct {
    int first, count;
    int first_pilot, pilots;
} sbs_carrier_band;

/* Slepian's vectors: orthonormal over the data carriers, and continued over the pilots. With delays
 * that are uniform over the span and centred on 0, a channel of unit power has independent
 * coefficients on them. All is 0 past the rank and the points. */
typedef struct {
    int rank;                                       /* 0 until it is made */
    float power[SBS_MAX_SUBSPACE];                  /* of each coefficient */
    float by_point[SBS_WIFI_FFT][SBS_MAX_SUBSPACE]; /* the vectors, and their transpose */
    float vectors[SBS_MAX_SUBSPACE][SBS_WIFI_FFT];
} sbs_subspace;

/* A kernel. The span is in samples at 20 MS/s, and the subspace starts as zeros. */
void sbs_make_subspace(const sbs_packet* p, sbs_carrier_band band, double span, sbs_subspace* s);

#endif
