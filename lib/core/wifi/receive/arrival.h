/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the end of a short training field to all that a packet's preamble and headers tell. */
#ifndef SBS_WIFI_RECEIVE_ARRIVAL_H
#define SBS_WIFI_RECEIVE_ARRIVAL_H

#include "wifi/format/signal.h"
#include "wifi/preamble/header_symbols.h"
#include "wifi/receive/band.h"
#include "wifi/receive/counters.h"

/* Positions are those of the whole band. */
typedef struct {
    /* SBS_PACKETS for a header that is good, or else the counter of what is wrong with it. */
    sbs_counter verdict;
    sbs_wifi_header header;
    /* L-LTF stood out more than another packet's data does, and the header has a CRC or needed
     * little correcting. */
    bool sure;

    int first_channel, channels; /* that it occupies */
    int centre;                  /* the carrier of the band around which its payload is read */
    sbs_lock lock;
    int64_t start; /* of L-STF */
    int64_t known; /* the samples before this were needed to tell all this */

    /* The rest is set only for a good header. A copy can leave off the bins that are not used. */
    sbs_levels levels;
    float noise_var[SBS_WIDEST_FFT * SBS_ANTENNAS]; /* [bin][rx], after an FFT without scaling */
} sbs_arrival;

/* The workspace. It must be aligned as its type asks. */
typedef struct {
    sbs_branch branches[SBS_CHANNELS * SBS_ANTENNAS];
    sbs_header_symbols symbols;
    sbs_tables tables;
    float wide_bins[SBS_CHANNELS][SBS_FFT]; /* 1 on those that a wide packet may use */
    sbstack_conv* code;
    int primary; /* as in the settings */
} sbs_header_reader;

typedef enum { SBS_NO_PREAMBLE, SBS_NEEDS_SAMPLES, SBS_ARRIVED } sbs_examination;

/* The rest are kernels. */

/* Sets all but `code` and `primary`. */
void sbs_prepare_reader(sbs_header_reader* reader, int n_rx, int channels);
/* Examines an edge of the band's branches. It sets a->known whatever it returns. */
sbs_examination sbs_examine_edge(sbs_header_reader* reader, const sbs_band* band,
                                 const sbs_edge* found, sbs_arrival* a);

/* signal_fields.kernel.c. With the first three symbols begun, it reads L-SIG. If that settles a
 * legacy packet, it fills in the arrival's verdict and header, and returns true. */
bool sbs_read_short_header(sbs_header_reader* reader, sbs_arrival* arrival);
/* The same with all five symbols, for any header. */
void sbs_read_long_header(sbs_header_reader* reader, sbs_arrival* arrival);

/* smoothing.kernel.c. Returns the share of the channels' energy that lies within the guard
 * interval: about a quarter for noise. Where the branches together are weak, it also takes most of
 * the noise out of their channels. */
double sbs_smooth_branches(sbs_header_symbols* h);

typedef struct {
    __typeof__(sbs_prepare_reader)* prepare;
    __typeof__(sbs_find_edge)* find_edge;
    __typeof__(sbs_examine_edge)* examine;
} sbs_search_kernel;

SBS_DECLARE(const sbs_search_kernel, sbs_search_kernels);

#endif
