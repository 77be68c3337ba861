/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From leaves to the group's counter_cost: a leaf lowers it for every bit in which the leaf's code
 * differs from the best one's.
 *
 * That is one masked minimum if a member's bits lie side by side. So leaves go first into
 * counter_records[member][path bit], which is transposed into the group's rows when they are
 * needed.
 */
#ifndef SBS_DETECT_BUCKET_COUNTER_COSTS_H
#define SBS_DETECT_BUCKET_COUNTER_COSTS_H

#include "detect/bucket/buckets.h"

/* Starts with no counter-hypotheses and nothing proved. */
static inline void sbs_counter_costs_reset(sbs_group* g)
{
    const int path_bits = g->plan->path_bits, width = v_padded(path_bits);
    g->proved_to_clip = 0;
    for (int first = 0; first < g->count; first += LANES) {
        v_store(g->proved_margin + first, v_all(0));
        for (int bit = 0; bit < path_bits; bit++)
            v_store(g->counter_cost + bit * GROUP_STRIDE + first, v_all(INFINITY));
    }
    for (int i = 0; i < GROUP * width; i += LANES)
        v_store(g->counter_records + i, v_all(INFINITY));
}

/* Lowers the records. */
static inline void sbs_counter_costs_lower(const sbs_group* g, const sbs_bucket* leaves)
{
    const sbs_plan* plan = g->plan;
    const int width = v_padded(plan->path_bits);
    for (int i = 0; i < leaves->count; i += LANES) {
        const int count = leaves->count - i < LANES ? leaves->count - i : LANES;
        const vu member = u_load(leaves->nodes->path[0] + i) >> SBS_MEMBER_SHIFT;
        uint32_t record[LANES], flips[LANES];
        u_store(record, member * (uint32_t)width);
        for (int bit = 0; bit < width; bit += LANES) {
            const int w = bit / 32;
            const vu best = u_lookup(g->best_path + w * GROUP_STRIDE, member);
            u_store(flips,
                    path_code(plan, u_load(leaves->nodes->path[w] + i) ^ best, w) >> bit % 32);
            float* records = g->counter_records + bit;
            for (int lane = 0; lane < count; lane++) {
                float* to = records + record[lane];
                const vf lowered = v_min_plus(v_load(to), v_all(leaves->nodes->cost[i + lane]));
                v_store(to, v_select(m_from(flips[lane]), lowered, v_load(to)));
            }
        }
    }
}

/* Brings counter_cost up to date with the records. */
static inline void sbs_counter_costs_publish(sbs_group* g)
{
    const int path_bits = g->plan->path_bits, width = v_padded(path_bits);
    for (int first = 0; first < g->count; first += LANES) {
        vf recorded[SBS_MAX_PATH_BITS];
        sbs_load_records(recorded, g->counter_records + first * width, width, LANES,
                         g->counter_records + GROUP * width);
        for (int bit = 0; bit < path_bits; bit++) {
            float* cost = g->counter_cost + bit * GROUP_STRIDE + first;
            v_store(cost, v_min(v_load(cost), recorded[bit]));
        }
    }
}

#endif
