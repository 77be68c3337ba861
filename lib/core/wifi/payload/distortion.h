/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells the transmitters' distortion from the receiver's noise. Distortion passes through the
 * channel, so it spares the channel's weak directions, which noise would drown. The functions are
 * kernels. */
#ifndef SBS_WIFI_PAYLOAD_DISTORTION_H
#define SBS_WIFI_PAYLOAD_DISTORTION_H

#include "wifi/payload/packet.h"

typedef struct {
    sbs_pilot_row rows[SBS_PAYLOAD_ANTENNAS][SBS_WIFI_MAX_STREAMS];
} sbs_pilot_channel;

/* On each pilot carrier, the lower triangle of the sum of r r^H, row by row. */
typedef struct {
    sbs_pilot_row sums[SBS_PAYLOAD_ANTENNAS * (SBS_PAYLOAD_ANTENNAS + 1) / 2];
    int dof;
} sbs_pilot_scatter;

/* Takes one symbol's residuals r, [rx]. */
void sbs_add_scatter(sbs_pilot_scatter* scatter, const sbs_packet* p, const sbs_pilot_row* r);

/* Sets the packet's noise and distortion, if the residuals clearly show the latter. */
void sbs_split_distortion(const sbs_pilot_scatter* scatter, const sbs_pilot_channel* links,
                          sbs_packet* p);

#endif
