/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a packet's channel says of its chances, before any decoding. */
#ifndef SBS_WIFI_PAYLOAD_FORECAST_H
#define SBS_WIFI_PAYLOAD_FORECAST_H

#include "wifi/payload/packet.h"

typedef struct {
    bool hopeless;       /* the channel cannot carry the rate */
    bool linear_will_do; /* soft MMSE will most likely pass */
} sbs_forecast;

/* A kernel, for the trained channel under this much noise on an antenna. */
sbs_forecast sbs_make_forecast(sbs_packet* p, double noise);

#endif
