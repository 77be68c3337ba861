/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The equivalent channels of model/channel.h, one in each lane and scaled to suit floats. */
#ifndef SBS_DETECT_LANES_EQUIVALENT_H
#define SBS_DETECT_LANES_EQUIVALENT_H

#include "detect/lanes/problem.h"
#include "detect/lanes/whitening.h"

typedef struct {
    vc* matrix; /* [row][input] */
    vc* given;  /* [rx][tx], where a code or a split plan makes `matrix` differ from it */
    sbs_whitening whitening;
    bool whitened;
    vf scale;           /* brings the largest entry of matrix * step to 1 */
    vf noise;           /* the variance after that scaling */
    vf noise_deviation; /* before it, or 0 if it is unknown */
    vm usable;
} sbs_equivalent;

bool sbs_equivalent_init(sbs_equivalent* e, const sbs_plan* plan); /* free it either way */
void sbs_equivalent_free(sbs_equivalent* e);

void sbs_equivalent_load(sbs_equivalent* e, const sbs_plan* plan, const sbs_job* job, size_t first,
                         int count);

/* Turns weights for the whitened samples into weights for the samples as they come. */
void sbs_equivalent_absorb(const sbs_equivalent* e, const sbs_plan* plan, vc* weights);

#endif
