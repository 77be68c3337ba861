/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From leaves to rivals. A leaf lowers the rivals of all its flipped bits in one masked operation,
 * for which they must lie side by side: in a record for each vector, not in the group's rows. */
#ifndef SBS_DETECT_BUCKET_FOLD_H
#define SBS_DETECT_BUCKET_FOLD_H

#include "detect/bucket/buckets.h"

/* Starts with no rivals and nothing proved. */
static inline void sbs_forget_rivals(sbs_group* g)
{
    const int path_bits = g->plan->path_bits, width = v_padded(path_bits);
    for (int first = 0; first < g->count; first += LANES) {
        v_store(g->ceiling + first, v_all(-INFINITY));
        for (int place = 0; place < path_bits; place++)
            v_store(g->rival + place * SLOTS + first, v_all(INFINITY));
    }
    for (int i = 0; i < GROUP * width; i += LANES)
        v_store(g->folded + i, v_all(INFINITY));
}

static inline void sbs_fold_leaves(const sbs_group* g, const sbs_bucket* leaves)
{
    const sbs_plan* plan = g->plan;
    const int width = v_padded(plan->path_bits);
    for (int i = 0; i < leaves->count; i += LANES) {
        const int count = leaves->count - i < LANES ? leaves->count - i : LANES;
        const vu slots = (vu)v_load(leaves->nodes->path[0] + i) >> SBS_MEMBER_SHIFT;
        uint32_t record[LANES], flips[LANES];
        u_store(record, slots * (uint32_t)width);
        for (int place = 0; place < width; place += LANES) {
            const int w = place / 32;
            const vu differences =
                (vu)v_load(leaves->nodes->path[w] + i) ^ (vu)v_lookup(g->path + w * SLOTS, slots);
            u_store(flips, path_code(plan, differences, w) >> place % 32);
            float* folded = g->folded + place;
            for (int lane = 0; lane < count; lane++) {
                float* to = folded + record[lane];
                const vf lowered = v_min_plus(v_load(to), v_all(leaves->nodes->cost[i + lane]));
                v_store(to, v_select(m_from(flips[lane]), lowered, v_load(to)));
            }
        }
    }
}

/* Brings what has been folded into the group's rivals. */
static inline void sbs_gather_rivals(sbs_group* g)
{
    const int path_bits = g->plan->path_bits, width = v_padded(path_bits);
    for (int first = 0; first < g->count; first += LANES) {
        vf folded[SBS_MAX_PATH_BITS];
        sbs_load_records(folded, g->folded + first * width, width, LANES,
                         g->folded + GROUP * width);
        for (int place = 0; place < path_bits; place++) {
            float* rival = g->rival + place * SLOTS + first;
            v_store(rival, v_min(v_load(rival), folded[place]));
        }
    }
}

#endif
