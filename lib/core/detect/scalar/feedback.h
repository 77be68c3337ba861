/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decisions that look no further than one symbol. */
#ifndef SBS_DETECT_SCALAR_FEEDBACK_H
#define SBS_DETECT_SCALAR_FEEDBACK_H

#include "detect/scalar/search.h"

/* The value v costs gain * (centre - coupling * u - v)^2, where u is the value of the level above
 * if the two are decided together. */
typedef struct {
    double centre, gain, coupling;
} sbs_estimate;

/* How many levels, from k downwards, are decided together. */
static inline int sbs_slice_depth(const sbs_search* s, int k)
{
    return s->tree->level[k].stages->joint ? 2 : 1;
}

/* Level k's estimate given the path from level `decided` upwards, which is k + 1 or k + 2. */
sbs_estimate sbs_estimate_level(sbs_search* s, int k, int decided);

/* Sets the path's choice and value at those levels, given one estimate for each. Unless llrs is
 * NULL, also writes the max-log LLRs of the bits that they decide, priors included. */
void sbs_slice(sbs_search* s, int k, const sbs_estimate* estimates, double* llrs);

/* Completes the path below level `top` by decision feedback, and offers it. From the root that is
 * the Babai point. */
void sbs_babai(sbs_search* s, int top);

#endif
