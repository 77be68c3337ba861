/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a packet's channel and its LLRs say of its chances. The functions are kernels. */
#ifndef SBS_WIFI_PAYLOAD_FORECAST_H
#define SBS_WIFI_PAYLOAD_FORECAST_H

#include "wifi/payload/packet.h"

typedef struct {
    bool hopeless;       /* the channel cannot carry the rate */
    bool linear_will_do; /* soft MMSE will most likely pass */
} sbs_forecast;

/* For the trained channel under this much noise on an antenna. */
sbs_forecast sbs_make_forecast(sbs_packet* p, double noise);

/* Whether refinement stands a chance, after frames of so many bytes have failed on these LLRs. */
bool sbs_is_near_miss(const sbs_packet* p, const float* llrs, size_t bytes);

#endif
