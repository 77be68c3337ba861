/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A cost for each point of each symbol, on top of its distance. It carries the priors, and it takes
 * back what the regulariser added, so that a regularised search stays exact for any constellation:
 *     penalty(x) = max over x' of weight |x'|^2  -  weight |x|^2  +  the priors that x contradicts.
 */
#ifndef SBS_DETECT_SCALAR_PENALTIES_H
#define SBS_DETECT_SCALAR_PENALTIES_H

#include "detect/scalar/tree.h"

enum { SBS_MAX_VECTOR_BITS = SBS_MAX_SYMBOLS * SBS_MAX_LABEL_BITS };

typedef struct {
    bool active, has_prior;
    /* [symbol][branch], never negative. A first stage pays for the cheapest point under it, and the
     * second stage pays the rest. */
    double* of[SBS_MAX_SYMBOLS];
    double constant; /* what regulariser and penalties together add to every point */
    double regulariser;
    double prior[SBS_MAX_VECTOR_BITS]; /* zeros if there is none */
} sbs_penalties;

bool sbs_penalties_init(sbs_penalties* penalties, const sbs_tree_plan* plan); /* false: no memory */
void sbs_penalties_free(sbs_penalties* penalties);
void sbs_penalties_set(sbs_penalties* penalties, const sbs_tree_plan* plan, double regulariser,
                       const float* prior);

#endif
