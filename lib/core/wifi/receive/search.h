/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for preambles runs over all samples, also within a packet. So a packet that breaks
 * off, or a header that lies about its length, never hides the next. */
#ifndef SBS_WIFI_RECEIVE_SEARCH_H
#define SBS_WIFI_RECEIVE_SEARCH_H

#include "wifi/receive/arrival.h"

/* Positions are those of the whole band. */
typedef struct {
    const sbs_search_kernel* kernel;
    sbs_header_reader* reader;
    int max_streams;

    sbs_edge_detector detector;
    bool has_edge;
    sbs_edge edge;
    int64_t awaited; /* it is examined when the samples reach this */
    int64_t known;   /* the samples before this were needed for all that was decided so far */

    int64_t last_start;               /* of the last preamble that was counted */
    int64_t preamble_end;             /* with the training that follows its header */
    bool expects_edge;                /* it was HT or VHT, and filled the band */
    int64_t packet_end[SBS_CHANNELS]; /* by the last L-SIG on each channel */
    sbs_counter complaint;            /* of a bad header that is not yet counted, or SBS_COUNTERS */
} sbs_search;

/* For a zeroed search. Close it even after a failure. */
sbstack_status sbs_search_open(sbs_search* search, const sbs_receiver_settings* settings,
                               sbs_isa isa, sbstack_error* error);
void sbs_search_close(sbs_search* search);
/* For a band that starts again. */
void sbs_search_restart(sbs_search* search, uint64_t* counts);

/* Goes through the samples held, up to the next header that is not bad, and counts each preamble
 * once. False if there is none yet. Whether and where it finds one does not depend on how the
 * samples came, and arrival->known is past the samples that any earlier call was given. */
bool sbs_search_next(sbs_search* search, const sbs_band* band, uint64_t* counts,
                     sbs_arrival* arrival);

#endif
