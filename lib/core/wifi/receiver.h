/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stages of sbstack_wifi_sync. A position is the number of samples written before it. */
#ifndef SBS_WIFI_RECEIVER_H
#define SBS_WIFI_RECEIVER_H

#include "simd/isa.h"
#include "wifi/standard.h"

#include <sbstack/wifi_sync.h>

enum {
    SBS_ANTENNAS = SBSTACK_WIFI_MAX_ANTENNAS,
    SBS_SHORT = 16,        /* the period of L-STF */
    SBS_FIELD = 160,       /* the length of L-STF, and of L-LTF */
    SBS_LONG_GUARD = 32,   /* at the start of L-LTF */
    SBS_TIMING_DOUBT = 48, /* how far the true end of L-STF may lie from the detected one */
};

typedef struct {
    int n_rx;
    int64_t first, end; /* the positions that are held */
    sbstack_complex* antennas[SBS_ANTENNAS];
} sbs_samples;

static inline sbstack_complex* sbs_at(const sbs_samples* samples, int rx, int64_t position)
{
    return samples->antennas[rx] + (position - samples->first);
}

/* The search for a preamble. */

enum { SBS_DETECTOR_SPAN = 16 }; /* periods that it looks back on */

/* A period with the one before: the two parts of their correlation, and their mean energy. */
typedef float sbs_repetition __attribute__((vector_size(16), aligned(8)));

typedef struct {
    int64_t position;                              /* of the next period */
    sbstack_complex last[SBS_ANTENNAS][SBS_SHORT]; /* the period before, without its mean */
    float last_energy;
    sbs_repetition ring[SBS_DETECTOR_SPAN];
    unsigned periods;
    double best_drop; /* 0 while there is no candidate */
    int64_t best_end;
} sbs_edge_detector;

/* The way from the samples to a packet's symbols. */

enum { SBS_FFT_STAGES = 6 };

typedef struct {
    float twiddles[SBS_FFT_STAGES][2][SBS_FFT / 2]; /* real parts, then imaginary ones */
    uint8_t reversed[SBS_FFT];                      /* each bin's bits */
    sbstack_complex long_training[SBS_FFT];         /* one period of L-LTF in time, conjugated */
} sbs_tables;

typedef struct {
    int64_t window;   /* where the FFT window of L-LTF's first period starts */
    double frequency; /* radians a sample */
    sbstack_complex dc[SBS_ANTENNAS];
    sbstack_complex ramp[SBS_FFT]; /* undoes the frequency within a window, and scales */
} sbs_lock;

/* Moves the FFT window as the sample clocks drift apart, to keep it inside the guard interval. */
typedef struct {
    int slip; /* samples */
    size_t probes;
    double complex first[SBS_ANTENNAS][SBS_PILOTS - 1]; /* the pilots' steps early in the packet */
    double complex since;                               /* their recent turn against that */
} sbs_clock;

typedef struct {
    void (*fill_tables)(sbs_tables* tables);
    /* Copies samples, with 0 for any so large that a sum of squares would not stay finite. */
    void (*take_in)(sbstack_complex* to, const sbstack_complex* from, size_t size);
    /* Goes through the samples held. True, with the edge's position, as soon as it is sure of one.
     */
    bool (*find_edge)(sbs_edge_detector* detector, const sbs_samples* samples, int64_t* edge);
    /* Frequency, DC and timing. False if no L-LTF follows the edge. */
    bool (*acquire)(const sbs_samples* samples, const sbs_tables* tables, int64_t edge,
                    sbs_lock* lock);
    /* Fills in what L-LTF, L-SIG and HT-SIG tell of a good packet. */
    sbs_verdict (*read_header)(const sbs_samples* samples, const sbs_tables* tables,
                               const sbs_lock* lock, sbstack_conv* code,
                               sbstack_wifi_packet* packet);
    /* The window that starts `offset + slip` after the lock's, turned as if it had not slipped. */
    void (*cut_symbol)(const sbs_samples* samples, const sbs_lock* lock, int64_t offset, int slip,
                       sbstack_complex* const* antennas, size_t item);
    /* Takes every fourth data symbol, as the pilots repeat then. */
    void (*probe_clock)(sbs_clock* clock, const sbs_tables* tables, int n_rx,
                        sbstack_complex* const* antennas, size_t item);
} sbs_receiver_kernel;

SBS_DECLARE(const sbs_receiver_kernel, sbs_receiver);

#endif
