/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Shifts a band to the centre, and lowers the sample rate by any ratio, with a polyphase filter.
 * Output m is the signal at the input's position m * ratio: there is no delay to allow for. */
#ifndef SBS_SYNC_RESAMPLER_H
#define SBS_SYNC_RESAMPLER_H

#include "sync/history.h"

#include <complex.h>

enum { SBS_MAX_RATIO = 1000, SBS_SHIFT_BLOCK = 256 };

/* The running mean of an antenna's blocks, each weighed by the inverse of its variance. */
typedef struct {
    double complex level;
    double weight;
} sbs_dc_tracker;

typedef struct {
    sbs_history input; /* the caller writes to it, once the last input is used up */

    int taps, phases;
    float* filters; /* [phases + 1][taps][2]: each tap twice, for a sample's two parts */
    uint64_t step;  /* the ratio, with 32 bits of fraction */
    int64_t position;
    uint32_t fraction; /* of the next output's position in the input */

    double centre;   /* cycles a sample of the input; 0 for no shift */
    int64_t shifted; /* the input before this position has been shifted, in place */
    sbstack_complex ramp[SBS_SHIFT_BLOCK];
    sbs_dc_tracker dc[SBSTACK_MAX_ANTENNAS];
} sbs_resampler;

/* The ratio is from 1 to SBS_MAX_RATIO. What lies within `edge` of the centre, in cycles a sample
 * of the output, passes unchanged, and what would alias onto it falls by 55 dB. False when out of
 * memory. Close it even then. */
bool sbs_resampler_open(sbs_resampler* resampler, int n_rx, double ratio, double centre,
                        double edge);
void sbs_resampler_close(sbs_resampler* resampler);
/* Starts again at position 0. */
void sbs_resampler_clear(sbs_resampler* resampler);

static inline double sbs_resampler_ratio(const sbs_resampler* resampler)
{
    return (double)resampler->step / 0x1p32;
}

/* A kernel. Appends to the output what the input and its room allow, and returns how many. */
size_t sbs_resample(sbs_resampler* resampler, sbs_history* output);

#endif
