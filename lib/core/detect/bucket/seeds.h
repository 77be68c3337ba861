/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Layered LLRs as the first shells of the search for counter-hypotheses, and their signs as the
 * first best leaf.
 *
 * They are nearly always the exact ones, or a little more. With them the search has its final
 * bounds from the start, and only has to prove them. It works out every cost for itself, so a wrong
 * seed costs nodes, which count towards the limits, but cannot change a finished search. */
#ifndef SBS_DETECT_BUCKET_SEEDS_H
#define SBS_DETECT_BUCKET_SEEDS_H

#include "detect/bucket/buckets.h"
#include "detect/fixed/engine.h"

typedef struct {
    sbs_fixed_engine* layered; /* made on first use */
    sbs_settings settings;
    sbs_chunk chunk;
    sbstack_stats unreported;
    bool begun; /* on the group's chunk */
} sbs_seeds;

/* About how many nodes the search for LLRs visits, judged by the members' channels. */
double sbs_expected_nodes(const sbs_group* g);

/* Sets the group's seed_llr and `seeded` where that pays. False when out of memory. */
bool sbs_seed(sbs_seeds* seeds, sbs_buckets* b, double expected);

#endif
