/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The LLRs of one symbol, the root, beside at most one other, the leaf. With ranks u and v, and in
 * units of the leaf's gain, the cost of lanes/plan.h is
 *
 *     root_gain |root_target - u|^2 + |leaf_target - coupling u - v|^2.
 *
 * Given u, the best v is a rounding. So one pass over the root's constellation finds the least cost
 * for each rank of each axis, by_i[rank] and by_q[rank]. A Gray bit depends on one axis alone, and
 *
 *     LLR = llr_per_cost * (least cost among the ranks where it is 0 - least where it is 1).
 *
 * Each lane holds one vector. No cost is negative, as v_min_plus needs. */
#ifndef SBS_DETECT_FIXED_PAIR_H
#define SBS_DETECT_FIXED_PAIR_H

#include "detect/lanes/problem.h"

#define UNROLL_AXIS _Pragma("GCC unroll 8")

enum { MAX_RANKS = 1 << SBS_MAX_AXIS_BITS };

typedef struct {
    vc root_target, leaf_target, coupling;
    vf root_gain;    /* in units of the leaf's gain, which saves an operation in the inner loop */
    vf llr_per_cost; /* for costs in those units */
} pair;

/* The bits on each axis of the two symbols, as constants where the caller knows them. */
typedef struct {
    int root[2], leaf[2];
    bool has_leaf;
} pair_bits;

/* A dead column has no gain, no target and no coupling, so any unit will do. */
INLINE vf unit_for(vf gain) { return v_select(v_less(v_all(0), gain), gain, v_all(1)); }

/* The tree of `qr`, rooted at column 1, and the same costs rooted at column 0. The exchange is a
 * Givens rotation, free of square roots. */
INLINE void make_pairs(pair* rooted_at, const vf* qr, const vc* target, vf per_noise)
{
    const vf gain[2] = { qr[SBS_GAIN], qr[SBS_GAIN + 1] }, unit = unit_for(gain[0]);
    const vc coupling = *(const vc*)(qr + sbs_coupling_at(2, 0, 1));
    rooted_at[1] = (pair){ target[1], target[0], coupling, gain[1] / unit, unit * per_noise };

    const vf power = gain[0] * c_power(coupling) + gain[1];
    const vm alive = v_less(v_all(SBS_MIN_GAIN), power);
    const vf per_unit = v_select(alive, 1 / power, v_all(0)), share = gain[1] * per_unit;
    const vc back = c_scale(c_conj(coupling), gain[0] * per_unit);
    rooted_at[0] = (pair){
        .root_target = c_sub_product(target[0], coupling, target[1]),
        .leaf_target = c_add_product(c_scale(target[1], share), back, target[0]),
        .coupling = back,
        .root_gain = v_select(alive, gain[0] * share * per_unit, gain[0]),
        .llr_per_cost = v_select(alive, power * per_noise, per_noise),
    };
}

INLINE vf rank_error(vf centre, const int bits)
{
    return centre - nearest_rank(centre, v_all((float)((1 << bits) - 1)));
}

/* Four ranks lie half a step to either side of 1 and -1, counting from their middle. */
INLINE float slicing_origin(const int bits) { return bits == 2 ? 1.5F : 0; }

/* From a centre that counts from slicing_origin to the nearest rank, up to its sign. */
INLINE vf slicing_error(vf centre, const int bits)
{
    return bits == 2 ? v_abs(v_abs(centre) - 1) - 0.5F : rank_error(centre, bits);
}

/* Turns the root's own cost at each rank into the least cost of a whole point with that rank. */
INLINE void add_leaf(vf* by_i, vf* by_q, const pair* p, const pair_bits bits)
{
    const int ranks_i = 1 << bits.root[0], ranks_q = 1 << bits.root[1];
    vf least_q[MAX_RANKS];
    UNROLL_AXIS
    for (int q = 0; q < ranks_q; q++)
        least_q[q] = v_all(INFINITY);
    vc start = { p->leaf_target.re - slicing_origin(bits.leaf[0]),
                 p->leaf_target.im - slicing_origin(bits.leaf[1]) };
#pragma GCC unroll 1
    for (int i = 0; i < ranks_i; i++) {
        vf least_i = { 0 };
        vc centre = start;
        UNROLL_AXIS
        for (int q = 0; q < ranks_q; q++) {
            const vf re = slicing_error(centre.re, bits.leaf[0]);
            const vf im = slicing_error(centre.im, bits.leaf[1]);
            const vf cost = by_q[q] + re * re + im * im;
            least_i = q ? v_min_plus(least_i, cost) : cost;
            least_q[q] = v_min_plus(least_q[q], by_i[i] + cost);
            centre = (vc){ centre.re + p->coupling.im, centre.im - p->coupling.re };
        }
        by_i[i] += least_i;
        start = (vc){ start.re - p->coupling.re, start.im - p->coupling.im };
    }
    UNROLL_AXIS
    for (int q = 0; q < ranks_q; q++)
        by_q[q] = least_q[q];
}

/* Gray bit 0 is one for ranks 1 and 2 of every four. Merging neighbours then makes the next bit the
 * lowest, and leaves the least cost in cost[0]. */
INLINE void axis_llrs(vf* llr, vf* cost, const int bits, vf llr_per_cost)
{
    UNROLL_AXIS
    for (int b = 0; b < bits; b++) {
        const int merged = 1 << (bits - b - 1);
        vf zero = cost[0], one = cost[1];
        cost[0] = v_min_plus(zero, one);
        UNROLL_AXIS
        for (int n = 1; n < merged; n++) {
            zero = v_min_plus(zero, cost[2 * n + n % 2]);
            one = v_min_plus(one, cost[2 * n + 1 - n % 2]);
            cost[n] = v_min_plus(cost[2 * n], cost[2 * n + 1]);
        }
        llr[b] = (zero - one) * llr_per_cost;
    }
}

/* Writes the LLRs of the bits of the root's code, lowest first. */
INLINE void pair_llrs(vf* llr, const pair* p, const pair_bits bits)
{
    const int ranks_i = 1 << bits.root[0], ranks_q = 1 << bits.root[1];
    vf by_i[MAX_RANKS], by_q[MAX_RANKS];
    UNROLL_AXIS
    for (int i = 0; i < ranks_i; i++)
        by_i[i] = p->root_gain * (p->root_target.re - (float)i) * (p->root_target.re - (float)i);
    UNROLL_AXIS
    for (int q = 0; q < ranks_q; q++)
        by_q[q] = p->root_gain * (p->root_target.im - (float)q) * (p->root_target.im - (float)q);
    if (bits.has_leaf)
        add_leaf(by_i, by_q, p, bits);
    axis_llrs(llr, by_q, bits.root[1], p->llr_per_cost);
    axis_llrs(llr + bits.root[1], by_i, bits.root[0], p->llr_per_cost);
}

#endif
