/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Detects each stream as if alone, with the decoder's decisions on the others taken out. */
#ifndef SBS_WIFI_PAYLOAD_CANCELLATION_H
#define SBS_WIFI_PAYLOAD_CANCELLATION_H

#include "wifi/payload/decisions.h"

/* A kernel, for packets without STBC. It updates the request's LLRs, which must be those that the
 * labels were decoded from. */
sbstack_status sbs_cancel_streams(sbs_decisions* d, sbs_detectors* detectors, const sbs_packet* p,
                                  float* channel, sbs_detection request);

#endif
