/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Babai point, or decision feedback: straight down the tree, with one problem in each lane. */
#ifndef SBS_DETECT_BUCKET_BABAI_H
#define SBS_DETECT_BUCKET_BABAI_H

#include "detect/lanes/problem.h"

/* Takes the cheapest child at each level. Returns a lower bound on the cost of every other leaf: a
 * Babai point that costs no more than that is the best leaf. The stride must be LANES. */
vf sbs_babai(const sbs_problems* p, sbs_leaves* leaves);

/* For each bit, follows the best path down to that bit's level, flips the bit, and completes the
 * leaf by decision feedback. Each such leaf lowers counter_cost[path bit] for all the bits that it
 * flips. Leaves that cost `limit` or more may be left out. Returns the nodes visited in all lanes.
 */
int sbs_babai_with_flips(const sbs_problems* p, const sbs_leaves* best, vf limit,
                         float* counter_cost);

/* The nodes that this visits for each problem, at most. */
static inline int sbs_babai_with_flips_nodes(const sbs_plan* plan)
{
    int nodes = 0;
    for (int k = 0; k < plan->levels; k++)
        nodes += plan->level[k].bits * (k + 1);
    return nodes;
}

#endif
