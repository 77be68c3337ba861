/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes one packet whose headers have been read: from its samples to its frames.
 *
 * It tries the cheapest thing that is likely to work, and climbs a ladder while a checksum fails.
 * The result depends on the job alone, and not on what the decoder did before. */
#ifndef SBS_WIFI_PAYLOAD_PAYLOAD_H
#define SBS_WIFI_PAYLOAD_PAYLOAD_H

#include "sync/offsets.h"
#include "wifi/format/aggregate.h"

/* The workspace of one thread. Its memory grows to what the largest packet has needed. */
typedef struct sbs_payload_decoder sbs_payload_decoder;

typedef enum {
    SBS_RUNG_NONE,     /* nothing was tried: the packet is too weak for its rate, or cut short */
    SBS_RUNG_LINEAR,   /* soft MMSE */
    SBS_RUNG_JOINT,    /* the exact LLRs of two streams, or the layered ones of more */
    SBS_RUNG_REFINED,  /* the decoded bits refine the channel, and cancel the other streams */
    SBS_RUNG_EXACT,    /* the exact search */
    SBS_RUNG_ITERATED, /* the detector and a soft decoder take turns */
} sbs_rung;

#define SBS_DEFAULT_EFFORT 4.0

typedef struct {
    sbs_wifi_plan plan; /* a legacy one is read on 20 MHz around `centre`, whatever its width */

    const sbstack_complex* const* antennas; /* [rx], finite, with DC and frequency offset */
    /* Samples on each antenna. Nothing outside them is read. They should reach a guard interval
     * past the packet's end, as the clocks drift. Fewer cost less, and may still hold frames. */
    size_t size;
    int fft_size; /* carriers in the receiver's band: 64, 128 or 256 */
    int centre;   /* the packet's carrier 0 among those, from -fft_size / 2 on */
    /* Where the FFT window of L-LTF's first period starts. Its place in the guard interval is
     * chosen again, up to 6 samples at 20 MS/s to either side. */
    int window;
    const sbs_offsets* offsets;
    const float* noise_var; /* [bin][rx], above 0, after an FFT without scaling; DC is bin 0 */

    /* The most work, as a multiple of the linear rung's on this packet. That one is always allowed.
     * So this sets the top rung, and infinity allows all of them. Up to twice the default, dense
     * and short packets get less, and so do those that are far from passing. */
    double effort;
    bool linear; /* detects by MMSE on every rung, for comparison */

    bool (*cancelled)(void* context); /* polled on the calling thread; may be NULL */
    void* context;
} sbs_payload_job;

/* Its arrays are the decoder's, and last until its next job. */
typedef struct {
    const uint8_t* psdu;          /* [plan.psdu_size] */
    const sbs_wifi_frame* frames; /* good and bad ones, in order; none at SBS_RUNG_NONE */
    size_t n_frames;
    bool whole; /* every frame is good, and nothing lies between them but padding */
    int scrambler_seed;

    sbs_rung rung;      /* the highest that was tried */
    bool out_of_effort; /* it is not whole, and more effort would have tried more */
    bool cut;           /* the samples or the signal ended before the packet did */
    bool moving;        /* the channel was followed through the packet */

    int n_carriers;
    const int* carriers; /* the data carriers, from the packet's centre */
    /* [carrier][rx][space-time stream] at the training, from a point of unit power to a bin of an
     * FFT that keeps the power. The timing and the cyclic shifts are in its phases. */
    const sbstack_complex* channel;
} sbs_payload_result;

/* For 1 to 8 antennas. */
sbstack_status sbs_payload_create(sbs_payload_decoder** decoder, int n_rx, sbstack_error* error);
void sbs_payload_destroy(sbs_payload_decoder* decoder); /* accepts NULL */

/* A packet that fails is no error. Otherwise it returns SBSTACK_NO_MEMORY or SBSTACK_CANCELLED,
 * with no frames, and the decoder stays usable. */
sbstack_status sbs_payload_decode(sbs_payload_decoder* decoder, const sbs_payload_job* job,
                                  sbs_payload_result* result);

#endif
