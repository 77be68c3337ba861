/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a packet's symbols to LLRs, in the codec's order: [symbol][data carrier][stream][bit]. */
#ifndef SBS_WIFI_PAYLOAD_DETECTION_H
#define SBS_WIFI_PAYLOAD_DETECTION_H

#include "wifi/payload/packet.h"

#include <sbstack/detector.h>

typedef enum { SBS_MMSE, SBS_LAYERED, SBS_SEARCH, SBS_METHODS } sbs_detection_method;

enum { SBS_MAX_POINT_BITS = 8, SBS_POINT_SIZES = SBS_MAX_POINT_BITS / 2 + 1, SBS_STBC_KINDS = 3 };

/* Each detector is made on first use. Start from zeros. */
typedef struct {
    /* By method, spatial streams - 1, those of them that STBC sends twice, and bits / 2. */
    sbstack_detector* made[SBS_METHODS * SBS_WIFI_MAX_STREAMS * SBS_STBC_KINDS * SBS_POINT_SIZES];
    sbstack_detector* demappers[SBS_POINT_SIZES];
    sbstack_complex matrices[SBS_MAX_CHANNEL / 2]; /* the caller's: [data carrier][rx][stream] */
    float pair[2 * SBS_WIFI_MAX_CODED_BITS];
} sbs_detectors;

void sbs_free_detectors(sbs_detectors* d);

typedef struct {
    sbs_detection_method method;
    sbs_symbols symbols;
    double noise, distortion;
    float* priors; /* of the whole packet, or NULL. STBC leaves them in another order. */
    float* llrs;   /* of the whole packet; extrinsic */
} sbs_detection;

/* Detects some symbols, which share the channel in `matrices`. */
sbstack_status sbs_detect_symbols(sbs_detectors* d, const sbs_packet* p, sbs_detection request);

/* The LLRs of lone points of the packet's constellation, under noise of unit variance. */
sbstack_status sbs_demap_points(sbs_detectors* d, const sbs_packet* p,
                                const sbstack_complex* points, size_t count, float* llrs);

#endif
