/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whitening of coloured noise, with one channel in each lane.
 *
 * The noise and the transmitter's distortion have the covariance
 *
 *     C = noise_cov + noise_var I + tx_evm^2 H diag(antenna_energy) H^H = L D L^H.
 *
 * The whitener W = sqrt(D[0] / D) L^-1 leaves white noise of variance D[0], and stays near 1
 * whatever the noise level. model/channel.h does the same for one channel. */
#ifndef SBS_DETECT_LANES_WHITENING_H
#define SBS_DETECT_LANES_WHITENING_H

#include "detect/job.h"
#include "detect/lanes/hermitian.h"

typedef struct {
    vc* whitener; /* [rx][rx], lower triangular */
    vdc* covariance;
    vdc* channel;
} sbs_whitening;

bool sbs_whitening_init(sbs_whitening* w, const sbs_link* link); /* free it either way */
void sbs_whitening_free(sbs_whitening* w);

/* Replaces the job's channels from `first` on, h[rx][tx], by W h, and returns the noise's standard
 * deviation after that. Where C is not positive definite, h gets a NaN. */
vf sbs_whiten(sbs_whitening* w, const sbs_job* job, size_t first, int count, vc* h);

#endif
