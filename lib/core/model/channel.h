/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The equivalent channel: whitened and with the space-time code folded in.
 *
 * With W the whitener applied to each slot of y, a point x costs
 *     |W y - linear * x - conjugate * conj(x)|^2,
 * in units of the noise variance if that is known. */
#ifndef SBS_MODEL_CHANNEL_H
#define SBS_MODEL_CHANNEL_H

#include "model/link.h"

/* Transmitter distortion alone has a singular covariance on a tall channel. The noise counts as at
 * least this share of it, which is below the rounding of a float sample. */
#define SBS_NOISE_FLOOR 1e-14

/* One channel as the caller gave it. */
typedef struct {
    const sbstack_complex* matrix;    /* [rx][tx] */
    const sbstack_complex* noise_cov; /* [rx][rx], or NULL */
    double noise_var;                 /* 0 if unknown or given as a covariance */
    double tx_evm;
} sbs_raw_channel;

typedef struct {
    double complex* linear;    /* [rows][symbols] */
    double complex* conjugate; /* the same shape, or NULL as in the code */
    double complex* whitener;  /* [rx][rx], lower triangular */
    bool noise_known;          /* if not, W only scales the largest entry of H to about 1 */
} sbs_channel;

bool sbs_channel_init(sbs_channel* channel, const sbs_link* link); /* false when out of memory */
void sbs_channel_free(sbs_channel* channel);

/* False if the channel is not finite or the covariance not positive definite: erase. */
bool sbs_channel_set(sbs_channel* channel, const sbs_link* link, const sbs_raw_channel* raw);

/* white = W y, both [slot][rx]. False if a sample is not finite: erase. */
bool sbs_channel_whiten(const sbs_channel* channel, const sbs_link* link, const sbstack_complex* y,
                        double complex* white);

#endif
