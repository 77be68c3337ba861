/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decision feedback: straight down the tree, with one problem in each lane. */
#ifndef SBS_DETECT_BUCKET_BABAI_H
#define SBS_DETECT_BUCKET_BABAI_H

#include "detect/lanes/problem.h"

/* Takes the cheapest child at each level. Returns the cost of the cheapest node that it passed by:
 * a leaf that costs no more than that is the best one. The stride must be LANES. */
vf sbs_dive(const sbs_problems* p, sbs_leaves* leaves);

/* For each bit, leaves the given path where that bit flips, and dives from there. Lowers
 * rival[place] to the cheapest of those leaves that flips the bit at that place. Leaves that cost
 * `limit` or more may be left out. Returns the nodes visited in all lanes. */
int sbs_dive_for_rivals(const sbs_problems* p, const sbs_leaves* best, vf limit, float* rival);

/* The nodes that this visits for each problem, at most. */
static inline int sbs_dive_for_rivals_nodes(const sbs_plan* plan)
{
    int nodes = 0;
    for (int k = 0; k < plan->levels; k++)
        nodes += plan->level[k].bits * (k + 1);
    return nodes;
}

#endif
