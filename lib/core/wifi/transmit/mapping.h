/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From streams to antennas: tone rotation, cyclic shifts and spatial mapping, as one weight for
 * each antenna, stream and carrier. Symbols of unit power give each antenna unit power. */
#ifndef SBS_WIFI_TRANSMIT_MAPPING_H
#define SBS_WIFI_TRANSMIT_MAPPING_H

#include "wifi/format/plan.h"

#include <sbstack/wifi_transmitter.h>

typedef struct {
    int streams, carriers;
    bool used[SBSTACK_WIFI_MAX_TRANSMITTERS][SBS_WIFI_MAX_STREAMS]; /* or else all zeros */
    /* Carriers are lowest first. */
    sbstack_complex values[SBSTACK_WIFI_MAX_TRANSMITTERS][SBS_WIFI_MAX_STREAMS]
                          [SBS_WIFI_MAX_CHANNELS * SBS_WIFI_FFT];
} sbs_wifi_weights;

/* As sbstack_wifi_transmitter_set_mapping() takes it. */
typedef struct {
    sbstack_complex* matrices; /* NULL for the default */
    size_t count;
    int columns;
} sbs_wifi_mapping;

/* One antenna's or stream's weights: the rotation, and a cyclic shift in samples at 20 MS/s. */
void sbs_wifi_shift_weights(int channels, double shift, sbstack_complex* weights);

/* For a legacy packet, and for any other up to its short training field. */
void sbs_wifi_legacy_weights(int n_tx, int channels, sbs_wifi_weights* weights);

/* For the space-time streams, or else for the extension streams. */
void sbs_wifi_stream_weights(int n_tx, const sbs_wifi_mapping* mapping, const sbs_wifi_plan* plan,
                             bool extension, sbs_wifi_weights* weights);

#endif
