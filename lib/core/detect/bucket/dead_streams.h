/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Dead streams in the search for counter-hypotheses. All the leaves under a node then cost the
 * same, so a bound that is only a little too large lets every one of them through. */
#ifndef SBS_DETECT_BUCKET_DEAD_STREAMS_H
#define SBS_DETECT_BUCKET_DEAD_STREAMS_H

#include "detect/bucket/babai.h"
#include "detect/bucket/buckets.h"

/* Whether some member has two levels whose whole constellations are lost in the noise. */
static inline bool sbs_has_dead_streams(const sbs_group* g)
{
    for (int first = 0; first < g->count; first += LANES) {
        const vf faint = sbs_group_noise(g, first) * 0.01F;
        vm one = m_from(0), two = one;
        for (int k = 0; k < g->plan->levels; k++) {
            const vf gain = row(g->qr + first, SBS_GAIN + k, GROUP_STRIDE);
            const vm dead = v_less(gain * g->plan->level[k].energy, faint);
            two |= one & dead;
            one |= dead;
        }
        if (members_of(two, first) & sbs_group_members(g))
            return true;
    }
    return false;
}

/* A dead stream's counter-hypotheses are the best leaf with just one bit flipped. */
static inline void sbs_try_single_flips(sbs_group* g, int first)
{
    const sbs_plan* plan = g->plan;
    const sbs_problems problems = sbs_group_problems(g, first);
    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++)
        for (int i = 0, bit = sbs_first_path_bit(level); i < level->bits; i++, bit++) {
            sbs_leaves leaves;
            sbs_group_best(g, first, &leaves);
            leaves.path[level->word] ^=
                undo_gray(u_all(1U << bit % 32), plan->gray_mask[level->word]);
            v_store(g->counter_cost + bit * GROUP_STRIDE + first,
                    sbs_cost_of_leaves(&problems, &leaves));
        }
}

/* Lowers the flipped_bound of the nodes that have k levels to go, to what their bits now have. */
static inline void sbs_refresh_bucket(const sbs_buckets* b, int k)
{
    const sbs_group* g = b->group;
    const sbs_plan* plan = g->plan;
    sbs_nodes* nodes = b->bucket[k].nodes;
    for (int at = 0; at < b->bucket[k].count; at += LANES) {
        const vu member = u_load(nodes->path[0] + at) >> SBS_MEMBER_SHIFT;
        vf bound = v_all(-INFINITY);
        for (const sbs_level* level = plan->level + k; level < plan->level + plan->levels;
             level++) {
            const int w = level->word;
            const vu best = u_lookup(g->best_path + w * GROUP_STRIDE, member);
            const vu flips = path_code(plan, u_load(nodes->path[w] + at) ^ best, w);
            for (int i = 0, bit = sbs_first_path_bit(level); i < level->bits; i++, bit++) {
                const vf own = v_lookup(b->bit_bound + bit * GROUP_STRIDE, member);
                bound = v_select(u_has(flips, 1U << bit % 32), v_max(bound, own), bound);
            }
        }
        v_store(nodes->flipped_bound + at, bound);
    }
}

#endif
