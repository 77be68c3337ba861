/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The legacy preamble, L-STF and L-LTF, with which every format starts. The functions are kernels.
 * Lengths are in samples at 20 MS/s, and a band of several 20 MHz channels has so many times more.
 */
#ifndef SBS_WIFI_PREAMBLE_PREAMBLE_H
#define SBS_WIFI_PREAMBLE_PREAMBLE_H

#include "sync/fft.h"
#include "sync/offsets.h"
#include "wifi/standard.h"

enum {
    SBS_ANTENNAS = SBSTACK_WIFI_MAX_ANTENNAS,
    SBS_CHANNELS = 4, /* in the widest band */
    SBS_WIDEST_FFT = SBS_CHANNELS * SBS_FFT,
    SBS_SHORT = 16,              /* the period of L-STF */
    SBS_FIELD = 160,             /* the length of L-STF, and of L-LTF */
    SBS_LONG_GUARD = 32,         /* at the start of L-LTF */
    SBS_TIMING_UNCERTAINTY = 48, /* how far the true end of L-STF may lie from the detected one */
    SBS_WINDOW_LEAD = 5, /* how far a window starts before a lone path; 3 where that is weak */
};

/* Arrays over bins are those of one channel, in the order of an FFT. */
typedef struct {
    sbs_fft_plan channel_fft, band_fft;
    float channel_twiddles[SBS_FFT_TWIDDLE_ROWS * 2 * SBS_FFT];
    float band_twiddles[SBS_FFT_TWIDDLE_ROWS * 2 * SBS_WIDEST_FFT];
    float training[SBS_FFT];                /* L-LTF, +-1 on the legacy carriers */
    float pilots[SBS_FFT];                  /* the header's, +-1 on four of them */
    float data[SBS_FFT];                    /* 1 on the others */
    float ht_carriers[SBS_FFT];             /* 1 on those of the data field */
    int sig_bins[SBS_SIG_CARRIERS];         /* the header's data, by rising frequency */
    sbstack_complex long_training[SBS_FFT]; /* one period of L-LTF in time, conjugated */
} sbs_tables;

/* The timing and the offsets of one packet, in the samples of one history. */
typedef struct {
    int channels;   /* in that history's band */
    int64_t window; /* where the FFT window of L-LTF's first period starts */
    bool whole;     /* L-STF is about as strong as L-LTF */
    bool steady;    /* and repeats about as well: no squelch or gain control acted in it */
    sbs_offsets offsets;
    sbstack_complex ramp[SBS_WIDEST_FFT]; /* undoes the frequency within a window, and scales */
} sbs_lock;

/* The ramp's. With it, 20 MHz of unit power have unit power on each HT carrier. */
static inline double sbs_window_scale(int channels)
{
    return sqrt(2 * SBS_HT_EDGE) / (SBS_FFT * channels);
}

/* The window that starts `offset` samples at 20 MS/s after the lock's. */
static inline sbs_window sbs_symbol_window(const sbs_lock* lock, int64_t offset, int slip)
{
    return (sbs_window){ SBS_FFT * lock->channels, lock->ramp, lock->window,
                         lock->window + offset * lock->channels, slip };
}

/* What noise adds to a measure of the preamble, against that on one antenna. */
static inline double sbs_chance_scale(const sbs_edge* edge) { return 1 / sqrt(edge->witnesses); }

/* tables.kernel.c */

void sbs_fill_tables(sbs_tables* tables, int channels);
void sbs_transform_symbol(const sbs_fft_plan* plan, const sbstack_complex* symbol,
                          sbs_split spectrum);

/* acquisition.kernel.c */

/* Frequency, DC and timing, from a history at 20 MS/s. False if no L-LTF follows the edge. */
bool sbs_acquire(const sbs_history* history, const sbs_tables* tables, const sbs_edge* edge,
                 sbs_lock* lock);
/* Takes a better frequency, and the DC offsets that follow from it. */
void sbs_retune(const sbs_history* history, const sbs_edge* edge, double frequency, sbs_lock* lock);

#endif
