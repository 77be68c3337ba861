/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The searches: each sweeps shells of growing radius, so that cheap leaves are met first, until its
 * answer is proved. */
#ifndef SBS_VECTOR_SHELLS_H
#define SBS_VECTOR_SHELLS_H

#include "search/vector/buckets.h"

#define sbs_search_best SBS_KERNEL(sbs_search_best)
#define sbs_search_rivals SBS_KERNEL(sbs_search_rivals)
#define sbs_seed_rivals SBS_KERNEL(sbs_seed_rivals)
#define sbs_search_list SBS_KERNEL(sbs_search_list)

/* Makes the group's best leaves the maximum-likelihood ones. */
void sbs_search_best(sbs_buckets* b);

/* After that, either of these sets the rivals and the ceiling: for exact max-log LLRs, or for the
 * paper's list. `costs` has room for GROUP rows of sbs_list_stride floats. */
void sbs_search_rivals(sbs_buckets* b);
void sbs_search_list(sbs_buckets* b, float* costs);

/* Gives every bit a rival by decision feedback. */
void sbs_seed_rivals(sbs_buckets* b);

static inline int sbs_list_stride(int list_size) { return LANES + v_padded(list_size); }

/* Lowers the rivals of the bits in which leaf i differs from its vector's best. */
INLINE void sbs_fold_leaf(const sbs_buckets* b, const sbs_bucket* leaves, int i, uint32_t slot)
{
    const sbs_group* g = b->group;
    const float cost = leaves->cost[i];
    for (int w = 0; w < g->plan->words; w++) {
        uint32_t flips =
            bits_of(leaves->path[w * b->capacity + i]) ^ bits_of(g->path[w * SLOTS + slot]);
        flips &= w ? ~0U : (1U << SBS_SLOT_SHIFT) - 1;
        for (flips ^= flips >> 1 & g->plan->gray_mask[w]; flips; flips &= flips - 1) {
            float* rival = &g->rival[(w * 32 + __builtin_ctz(flips)) * SLOTS + slot];
            *rival = cost < *rival ? cost : *rival;
        }
    }
}

/* Starts with no rivals and nothing proved. */
static inline void sbs_forget_rivals(sbs_group* g)
{
    for (int first = 0; first < g->count; first += LANES) {
        v_store(g->ceiling + first, v_all(-INFINITY));
        for (int place = 0; place < g->plan->places; place++)
            v_store(g->rival + place * SLOTS + first, v_all(INFINITY));
    }
}

#endif
