/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_WIFI_TRANSMIT_TRANSMITTER_H
#define SBS_WIFI_TRANSMIT_TRANSMITTER_H

#include "base/workspace.h"
#include "wifi/format/codec.h"
#include "wifi/transmit/modulator.h"

#include <sbstack/fec.h>

struct sbstack_wifi_transmitter {
    int channels; /* of 20 MHz */
    int primary;
    int fixed_seed; /* or 0 */
    double window;  /* nanoseconds */
    sbs_wifi_mapping mapping;

    int last_seed;
    sbstack_conv* header_code;
    sbs_wifi_codec* codec;
    sbs_workspace psdu, labels, samples;
    sbs_wifi_weights weights;
    const sbs_wifi_modulator_kernel* kernel;
    sbs_wifi_modulator modulator; /* holds the antennas, oversampling and amplitude too */
};

#endif
