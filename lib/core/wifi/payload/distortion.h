/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells the transmitters' distortion from the receiver's noise. Distortion passes through the
 * channel, so it spares the channel's weak directions, which noise would drown. */
#ifndef SBS_WIFI_PAYLOAD_DISTORTION_H
#define SBS_WIFI_PAYLOAD_DISTORTION_H

#include "wifi/payload/packet.h"

typedef sbstack_complex sbs_pilot_links[SBS_WIFI_MAX_PILOTS][SBS_PAYLOAD_ANTENNAS]
                                       [SBS_WIFI_MAX_STREAMS];

/* On each pilot carrier, the lower triangle of the sum of r r^H. */
typedef struct {
    sbstack_complex sums[SBS_WIFI_MAX_PILOTS][SBS_PAYLOAD_ANTENNAS][SBS_PAYLOAD_ANTENNAS];
    int dof;
} sbs_pilot_scatter;

/* Takes one symbol's residuals r, [pilot][rx]. */
void sbs_add_scatter(sbs_pilot_scatter* scatter, const sbs_packet* p, const sbstack_complex* r);

/* Sets the packet's noise and distortion, if the residuals clearly show the latter. */
void sbs_split_distortion(const sbs_pilot_scatter* scatter, sbs_pilot_links links, sbs_packet* p);

#endif
