/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The workspace of sbs_payload_decode(), and the two halves of its work. */
#ifndef SBS_WIFI_PAYLOAD_DECODER_H
#define SBS_WIFI_PAYLOAD_DECODER_H

#include "simd/isa.h"
#include "wifi/payload/decisions.h"
#include "wifi/payload/forecast.h"
#include "wifi/payload/frames.h"
#include "wifi/payload/pilots.h"
#include "wifi/payload/symbols.h"

/* A kernel. Makes the packet's items, without their drift, its trained channel and the forecast. */
void sbs_prepare_packet(sbs_payload_decoder* d);

/* A kernel. Decodes the prepared packet into `frames`, and sets the result's account of that. */
sbstack_status sbs_climb_ladder(sbs_payload_decoder* d, sbs_payload_result* result);

typedef struct {
    __typeof__(sbs_prepare_packet)* prepare;
    __typeof__(sbs_climb_ladder)* climb;
} sbs_payload_kernel;

SBS_DECLARE(const sbs_payload_kernel, sbs_payload);

struct sbs_payload_decoder {
    const sbs_payload_kernel* kernel;
    sbs_packet packet;
    sbs_forecast forecast;
    sbs_demodulator demodulator;
    sbs_smoother smoother;
    sbs_pilot_tracker tracker;
    sbs_detectors detectors;
    sbs_decisions decisions;
    sbs_wifi_codec* codec;
    sbs_kept_frames frames;
    sbs_workspace items, channels, llrs, priors, labels;
    sbstack_complex reported_channel[SBS_MAX_CHANNEL / 2];
};

#endif
