/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows the common phase, the gain and the sample clock on the pilots. What they cannot explain
 * shows the noise, the distortion, and how fast the channel moves. The functions are kernels. */
#ifndef SBS_WIFI_PAYLOAD_PILOTS_H
#define SBS_WIFI_PAYLOAD_PILOTS_H

#include "wifi/payload/distortion.h"
#include "wifi/payload/motion.h"

enum { SBS_SEGMENT = 12 }; /* symbols; every pattern of pilots repeats after so many */

typedef struct {
    int streams; /* that the pilots tell apart */
    sbs_pilot_channel channel;
    double error;            /* the variance of an entry */
    sbs_pilot_channel links; /* those of all streams */
} sbs_pilot_reference;

/* The sums of a weighted straight-line fit to y(t). */
typedef struct {
    double weight, t, tt, y, ty;
} sbs_line_fit;

typedef struct {
    sbs_pilot_reference reference;
    double reference_age;
    bool renewed;                    /* the channel has left the training far behind */
    double energy, centroid, spread; /* the reference's: its sum, mean carrier and second moment */

    double phase, frequency; /* at the centroid; radians, and radians a symbol */
    double renewals;         /* what new references have added to that phase */
    double first_centroid;
    sbs_motion motion; /* their uncertainty */
    double age;
    sbs_line_fit slopes;
    double clock; /* the slope's growth, in radians a carrier and symbol */

    /* [symbol], as measured. */
    float phases[SBS_MAX_ITEMS], gains[SBS_MAX_ITEMS];
    float weights[SBS_MAX_ITEMS]; /* the inverse variance of a phase or a gain */

    /* [symbol of the current segment] */
    float sent[SBS_SEGMENT][SBS_WIFI_MAX_STREAMS][SBS_MAX_LANES];
    sbs_pilot_row residuals[SBS_SEGMENT][SBS_PAYLOAD_ANTENNAS];

    double noise, noise_dof; /* sums over the segments */
    sbs_pilot_scatter scatter;
    double wander, wander_age; /* the latest one, from the reference */
    double moved, moved_age2;  /* the sums of earlier references' wander and squared ages */
} sbs_pilot_tracker;

/* The reference must be set. */
void sbs_pilots_start(sbs_pilot_tracker* t, const sbs_packet* p);

/* Takes the symbols in order, each once it is demodulated. */
void sbs_pilots_follow(sbs_pilot_tracker* t, sbs_packet* p, int symbol);

/* Adds to the drift of every item, and sets the packet's noise, distortion, wander and speed. */
void sbs_pilots_finish(sbs_pilot_tracker* t, sbs_packet* p);

#endif
