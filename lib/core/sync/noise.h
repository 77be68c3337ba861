/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise on each carrier of one antenna, from a few residuals. The function is a kernel. */
#ifndef SBS_SYNC_NOISE_H
#define SBS_SYNC_NOISE_H

#include <stdbool.h>

typedef struct {
    int size;          /* bins in the order of an FFT; a multiple of 16 */
    const float* used; /* [bin]: 1 on the carriers that matter, and 0 elsewhere */
    float dof;         /* residuals that were averaged on a carrier */
    float least;       /* no variance is below this, which is above 0 */
} sbs_noise_bins;

/* Sets noise[bin] from power[bin], the residuals' mean power. So few residuals tell little about
 * one carrier, so all get their common mean, unless some stand out as under a tone. Returns whether
 * they did. */
bool sbs_noise_by_carrier(const sbs_noise_bins* bins, const float* power, float* noise);

#endif
