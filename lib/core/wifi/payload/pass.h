/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One pass over a packet: it estimates the channel, detects and decodes. */
#ifndef SBS_WIFI_PAYLOAD_PASS_H
#define SBS_WIFI_PAYLOAD_PASS_H

#include "wifi/payload/detection.h"

typedef enum {
    SBS_TRAINED_CHANNEL,
    SBS_FOLLOWED_CHANNEL, /* from the detector's decisions */
    SBS_GUIDED_CHANNEL,   /* the same, but from the last decoding where that holds */
    SBS_REFINED_CHANNEL,  /* from the last decoding */
} sbs_channel_source;

/* What else of the last decoding is used. Cancellation takes the place of the method. */
typedef enum { SBS_NO_FEEDBACK, SBS_CANCELLATION, SBS_PRIORS } sbs_feedback;

typedef struct {
    sbs_rung rung;
    sbs_channel_source channel;
    sbs_detection_method method;
    sbs_feedback feedback;
    bool soft;      /* the decoder gives extrinsic LLRs, as the next pass's priors */
    int iterations; /* the most that LDPC gets */
    bool gives_up;  /* it gets only a few, unless the LLRs are close to passing */
} sbs_pass;

/* A kernel. Adds to the decoder's frames, and sets the share of LDPC codewords that failed. */
sbstack_status sbs_run_pass(sbs_payload_decoder* d, sbs_pass pass, double* failed);

/* costs.c. The unit is about a nanosecond of one processor, but only ratios count. No clock is
 * read, so the same packet always gets the same passes. */

/* Of all that comes before the first pass, from finding the packet on. */
double sbs_preparation_cost(const sbs_packet* p);

/* Of good packets that fill the same time and the whole band with 16-QAM at rate 1/2, on as many
 * streams as the antennas can take. */
double sbs_usual_cost(const sbs_packet* p);

double sbs_pass_cost(const sbs_packet* p, sbs_pass pass, int blocks, double failed);

#endif
