/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The latest tree of each carrier, kept for as long as its channel stays the same. */
#ifndef SBS_DETECT_SCALAR_CACHE_H
#define SBS_DETECT_SCALAR_CACHE_H

#include "detect/scalar/tree.h"

#include <sbstack/detector.h>

typedef struct {
    sbs_channel channel;
    sbs_tree tree;
    bool usable; /* if not, its vectors are erased */

    /* What the caller gave. */
    bool filled, has_covariance;
    double noise_var, tx_evm;
    sbstack_complex given[]; /* the matrix, then the covariance */
} sbs_cached_tree;

typedef struct {
    sbs_cached_tree** entry; /* each made on first use */
    size_t entries;
} sbs_tree_cache;

bool sbs_tree_cache_init(sbs_tree_cache* cache, const sbs_tree_plan* plan); /* false: no memory */
void sbs_tree_cache_free(sbs_tree_cache* cache);

/* Factors the channel unless this carrier had the same one last time. NULL when out of memory. */
const sbs_cached_tree* sbs_tree_cache_get(sbs_tree_cache* cache, const sbs_tree_plan* plan,
                                          size_t carrier, const sbs_raw_channel* raw,
                                          sbstack_stats* stats);

#endif
