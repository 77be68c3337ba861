/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The forward recursion that the Viterbi and BCJR kernels share:
 *
 *     next[s] = min over oldest of  path[(2 s + oldest) mod states] + cost of label[2 s + oldest].
 *
 * path[s] is the least cost of reaching state s, and lies in lane s % LANES of vector s / LANES.
 * Invariant: costs are not negative, and are infinite only for states that cannot yet be reached.
 *
 * A branch costs the sum of |LLR| over the bits in which it contradicts the input. A sure bit thus
 * adds nothing to the paths that agree with it, and cannot drown the weak bits in rounding.
 *
 * The code is linear, so the labels in a vector of branches are those of the first vector, all
 * flipped in the same bits. One step therefore has only 2^n_polys distinct vectors of costs. */
#ifndef SBS_FEC_BRANCHES_H
#define SBS_FEC_BRANCHES_H

#include "fec/decisions.h"
#include "fec/trellis.h"

#include <math.h>

enum { MAX_VECTORS = SBS_MAX_STATES / LANES, LANE_BITS = LANES == 16 ? 4 : LANES == 8 ? 3 : 2 };

static inline float least(vf a)
{
    for (int round = 0; round < LANE_BITS; round++)
        a = v_min(v_even(a, a), v_odd(a, a));
    return a[0];
}

typedef struct {
    vu sign[SBS_MAX_POLYS];       /* the sign bit where a lane of the first vector sends a 0 */
    uint8_t flip[MAX_VECTORS][2]; /* by vector of new states, and by oldest bit */
} branch_layout;

typedef struct {
    vf bit[SBS_MAX_POLYS][2]; /* of each coded bit, as in the first vector and flipped */
    vf sum[1 << SBS_MAX_POLYS];
} branch_costs;

static inline int count_vectors(const sbs_trellis* trellis)
{
    return (1 << trellis->memory) / LANES;
}

static inline void lay_out(branch_layout* layout, const sbs_trellis* trellis)
{
    *layout = (branch_layout){ 0 };
    for (int j = 0; j < trellis->n_polys; j++)
        for (int lane = 0; lane < LANES; lane++)
            layout->sign[j][lane] = (trellis->label[2 * lane] >> j & 1) ? 0 : 1U << 31;
    for (int v = 0; v < count_vectors(trellis); v++)
        for (int oldest = 0; oldest < 2; oldest++)
            layout->flip[v][oldest] = trellis->label[2 * v * LANES + oldest];
}

INLINE void cost_branches(branch_costs* branch, const branch_layout* layout, const float* llrs,
                          int n_polys)
{
#pragma GCC unroll 4
    for (int j = 0; j < n_polys; j++) {
        const vf agreement = v_flip_sign(v_all(llrs[j]), layout->sign[j]);
        const vf disagreement = v_min(agreement, v_all(0));
        branch->bit[j][0] = -disagreement;
        branch->bit[j][1] = agreement - disagreement;
    }
    const int flips = 1 << n_polys;
#pragma GCC unroll 16
    for (int flip = 0; flip < flips; flip++) {
        vf sum = branch->bit[0][flip & 1];
#pragma GCC unroll 4
        for (int j = 1; j < n_polys; j++)
            sum += branch->bit[j][flip >> j & 1];
        branch->sum[flip] = sum;
    }
}

/* Takes the path costs one step on. decisions may be NULL. */
INLINE void add_compare_select(vf* restrict next, const vf* restrict path,
                               const branch_costs* branch, const branch_layout* layout, int vectors,
                               uint8_t* restrict decisions)
{
#pragma GCC unroll 8
    for (int u = 0; u < vectors / 2; u++) {
        const vf even = v_even(path[2 * u], path[2 * u + 1]);
        const vf odd = v_odd(path[2 * u], path[2 * u + 1]);
#pragma GCC unroll 2
        for (int input = 0; input < 2; input++) {
            const int v = u + input * (vectors / 2);
            const vf from_even = even + branch->sum[layout->flip[v][0]];
            const vf from_odd = odd + branch->sum[layout->flip[v][1]];
            next[v] = v_min(from_odd, from_even);
            if (decisions)
                record(decisions, v, LANES, m_bits(v_less(from_odd, from_even)));
        }
    }
}

INLINE void start_in_state_zero(vf* path, int vectors)
{
    vf first = v_all(INFINITY);
    first[0] = 0;
    for (int v = 0; v < vectors; v++)
        path[v] = v == 0 ? first : v_all(INFINITY);
}

INLINE void renormalise(vf* path, int vectors)
{
    vf lowest = path[0];
    for (int v = 1; v < vectors; v++)
        lowest = v_min(lowest, path[v]);
    const float best = least(lowest);
    for (int v = 0; v < vectors; v++)
        path[v] -= best;
}

#endif
