/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Babai point, or decision feedback: straight down the tree, with one problem in each lane. */
#ifndef SBS_DETECT_BUCKET_BABAI_H
#define SBS_DETECT_BUCKET_BABAI_H

#include "detect/lanes/problem.h"

/* Takes the cheapest child at each level. Returns a lower bound on the cost of every other leaf: a
 * Babai point that costs no more than that is the best leaf. The stride must be LANES. */
vf sbs_babai(const sbs_problems* p, sbs_leaves* leaves);

/* What the leaves with these paths cost. */
vf sbs_cost_of_leaves(const sbs_problems* p, const sbs_leaves* leaves);

#endif
