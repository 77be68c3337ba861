/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a Gaussian estimate of one symbol to its bits, or to its mean and variance. */
#ifndef SBS_DETECT_FIXED_DEMAP_H
#define SBS_DETECT_FIXED_DEMAP_H

#include "detect/fixed/components.h"
#include "detect/fixed/method.h"

/* Both take room for sbs_largest_table. */

/* Writes max-log LLRs or hard decisions for estimate[level]. */
void sbs_demap(const sbs_plan* plan, const sbs_estimate* estimate, const sbs_register* vectors,
               vf* table);

typedef struct {
    vc mean, variance; /* of each axis */
} sbs_moments;

/* The symbol's moments given the estimate and the priors. Either may be NULL. */
sbs_moments sbs_posterior_moments(const sbs_level* level, const sbs_estimate* estimate,
                                  const vf* prior, vf* table);

#endif
