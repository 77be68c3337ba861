/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What antennas and carriers are weighed by. */
#ifndef SBS_SYNC_NOISE_H
#define SBS_SYNC_NOISE_H

#include <stdbool.h>

/* An antenna that barely hears a burst would add more through the error of its channel estimate
 * than through its signal. At or below this SNR it is muted: it is said to have a noise of
 * SBS_MUTING times all its power, so that it has no say. */
static inline double sbs_least_useful_snr(double best_snr)
{
    return best_snr < 1 ? best_snr / 4 : 0.25;
}

#define SBS_MUTING 1e4

/* The residuals of one antenna. */
typedef struct {
    int size;          /* bins in the order of an FFT; a multiple of 16 */
    const float* used; /* [bin]: 1 on the carriers that matter, and 0 elsewhere */
    float dof;         /* residuals that were averaged on a carrier */
    float least;       /* no variance is below this, which is above 0 */
} sbs_noise_bins;

/* A kernel. Sets noise[bin] from power[bin], the residuals' mean power. So few residuals tell
 * little about one carrier, so all get their common mean, unless some stand out as under a tone.
 * Returns whether they did. */
bool sbs_noise_by_carrier(const sbs_noise_bins* bins, const float* power, float* noise);

#endif
