/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A point costs at least its root's own distance, and shows in an LLR only if it costs less than
 * the best point plus the clip. The decision-feedback point bounds the best one's cost, and so
 *
 *     root_gain |root_target - u|^2 <= feedback cost + clip / llr_per_cost
 *
 * holds for all the roots that matter. Each lane takes a rectangle of ranks around that disc, and
 * all take as many as the lane that needs most. A point's cost does not depend on the rectangle,
 * and so no lane's LLRs depend on its neighbours. */
#include "detect/fixed/reach.h"

typedef struct {
    int count;
    vf rank[MAX_RANKS], own_cost[MAX_RANKS];
    vf least[MAX_RANKS]; /* of a whole point with that rank */
} axis_ranks;

INLINE vf leaf_cost(vf cost, vc centre, vc top)
{
    const vf re = centre.re - nearest_rank(centre.re, top.re);
    const vf im = centre.im - nearest_rank(centre.im, top.im);
    return cost + re * re + im * im;
}

static void list_ranks(axis_ranks* a, vf target, vf gain, vf squared_reach, vf top)
{
    const float rounding = 1.0F / 256; /* of a rank, with much to spare */
    const vf reach = v_sqrt(v_max(squared_reach, v_all(0))) + rounding;
    const vf lowest = nearest_rank(target - reach + 0.5F, top);
    const vf span = v_min(target + reach, top) - lowest;
    for (a->count = 1; m_bits(v_at_most(v_all((float)a->count), span));)
        a->count++;
    vf rank = v_min(lowest, top - (float)(a->count - 1));
    for (int n = 0; n < a->count; n++, rank += 1) {
        a->rank[n] = rank;
        a->own_cost[n] = gain * (target - rank) * (target - rank);
        a->least[n] = v_all(INFINITY);
    }
}

static void ranks_to_llrs(vf* llr, const axis_ranks* a, int bits, vf llr_per_cost)
{
    for (int b = 0; b < bits; b++) {
        /* Gray bit b is bit b + 1 of rank + 2^b. */
        vu shifted = u_from(a->rank[0]) + (1U << b);
        vf zero = v_all(INFINITY), one = zero;
        for (int n = 0; n < a->count; n++, shifted += 1) {
            const vm is_one = u_has(shifted, 2U << b);
            zero = v_min_plus(zero, v_select(is_one, v_all(INFINITY), a->least[n]));
            one = v_min_plus(one, v_select(is_one, a->least[n], v_all(INFINITY)));
        }
        llr[b] = (zero - one) * llr_per_cost;
    }
}

INLINE vc tops(const int bits[2])
{
    return (vc){ v_all((float)((1 << bits[0]) - 1)), v_all((float)((1 << bits[1]) - 1)) };
}

void sbs_pair_llrs_within_reach(vf* llr, const pair* p, const pair_bits* bits, const vf* clip)
{
    const vc top = tops(bits->root), leaf_top = tops(bits->leaf), coupling = p->coupling;
    const vc nearest = { nearest_rank(p->root_target.re, top.re),
                         nearest_rank(p->root_target.im, top.im) };
    const vc off = { p->root_target.re - nearest.re, p->root_target.im - nearest.im };
    const vf leaf = leaf_cost(v_all(0), c_sub_product(p->leaf_target, coupling, nearest), leaf_top);
    const vf room = (leaf + *clip / p->llr_per_cost) * 1.001F / v_max(p->root_gain, v_all(1e-30F));
    axis_ranks re, im;
    list_ranks(&re, p->root_target.re, p->root_gain, room + off.re * off.re, top.re);
    list_ranks(&im, p->root_target.im, p->root_gain, room + off.im * off.im, top.im);

    for (int i = 0; i < re.count; i++) {
        const vc start = { p->leaf_target.re - coupling.re * re.rank[i],
                           p->leaf_target.im - coupling.im * re.rank[i] };
        const vf own_cost = re.own_cost[i];
        vf least = v_all(INFINITY);
        for (int q = 0; q < im.count; q++) {
            const vc centre = { start.re + coupling.im * im.rank[q],
                                start.im - coupling.re * im.rank[q] };
            const vf cost = leaf_cost(own_cost + im.own_cost[q], centre, leaf_top);
            least = v_min_plus(least, cost);
            im.least[q] = v_min_plus(im.least[q], cost);
        }
        re.least[i] = least;
    }
    ranks_to_llrs(llr, &im, bits->root[1], p->llr_per_cost);
    ranks_to_llrs(llr + bits->root[1], &re, bits->root[0], p->llr_per_cost);
}
