/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst's frequency offset and the receiver's DC offsets: measured on fields that repeat, and
 * taken out of the samples. The functions are kernels. */
#ifndef SBS_SYNC_OFFSETS_H
#define SBS_SYNC_OFFSETS_H

#include "sync/edge.h"

#include <complex.h>

typedef struct {
    double frequency; /* radians a sample */
    sbstack_complex dc[SBSTACK_MAX_ANTENNAS];
} sbs_offsets;

/* `count` samples against those `lag` later. */
typedef struct {
    int lag, count;
    struct {
        double complex early, late; /* the means */
        double complex match;       /* the sum of late * conj(early), without the means */
        double energy;              /* the mean of their two energies, likewise */
    } antennas[SBSTACK_MAX_ANTENNAS];
    /* match / energy, averaged with the antennas' weights: SNR / (1 + SNR) in magnitude. */
    double complex periodicity;
} sbs_repetition;

/* The count is a multiple of 8. The edge gives the antennas' weights. */
void sbs_measure_repetition(const sbs_history* history, const sbs_edge* edge, int64_t first,
                            int count, int lag, sbs_repetition* repetition);

/* Of the frequencies that explain a correlation at this lag, the one nearest to a rough one. */
double sbs_frequency_near(double rough, double complex correlation, int lag);

/* Sets the DC offsets from some repetitions and the frequency. The last one gives the noise. */
void sbs_estimate_dc(const sbs_repetition* repetitions, int count, int n_rx, sbs_offsets* offsets);

/* ramp[n] = scale * exp(-j frequency n) */
void sbs_fill_ramp(sbstack_complex* ramp, int size, double frequency, double scale);

/* An FFT window, and what must be undone in it. */
typedef struct {
    int size;                    /* a multiple of 8 */
    const sbstack_complex* ramp; /* for the offsets' frequency */
    int64_t origin;              /* the position whose phase is kept */
    int64_t first;               /* where the window would start if the clocks agreed */
    int slip;                    /* how much later it does start */
} sbs_window;

/* Writes the window to antennas[rx] + item * size, without DC and frequency offset, and shifted
 * cyclically as if it had not slipped. */
void sbs_cut_window(const sbs_history* history, const sbs_offsets* offsets, sbs_window window,
                    sbstack_complex* const* antennas, size_t item);

#endif
