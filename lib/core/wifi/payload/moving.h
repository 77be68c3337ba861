/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A channel that moves within the packet, and so is held only for a block of symbols. The functions
 * are kernels. */
#ifndef SBS_WIFI_PAYLOAD_MOVING_H
#define SBS_WIFI_PAYLOAD_MOVING_H

#include "wifi/payload/decisions.h"

/* The symbols in a block, for the packet's speed. */
int sbs_moving_hold(const sbs_packet* p);

/* Sets every block's channel from the blocks before it, and detects all symbols on the way. When
 * `guided`, it keeps the decoded labels wherever the detector bears them out. */
sbstack_status sbs_follow_channel(sbs_decisions* d, sbs_smoother* smoother,
                                  sbs_detectors* detectors, sbs_packet* p, sbs_detection request,
                                  bool guided);

/* Whether the decoded labels show that following failed before the packet's end. */
bool sbs_lost_track(const sbs_decisions* d, const sbs_packet* p, const float* llrs);

/* Estimates every block's channel again, from the labels of the blocks around it. */
void sbs_refine_moving_channel(sbs_decisions* d, sbs_smoother* smoother, sbs_packet* p);

#endif
