/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Given the root's symbol, the best other symbol is the nearest one. So one pass over the root's
 * constellation finds the cheapest leaf for each of its ranks, and with that its bits' LLRs. */
#include "search/vector/direct.h"

#define UNROLL_AXIS _Pragma("GCC unroll 8")

enum { MAX_RANKS = 1 << SBS_MAX_AXIS_BITS };

typedef struct {
    vf rank[2][MAX_RANKS]; /* by axis */
} axis_costs;

/* The costs are in units of the other symbol's gain, which saves an operation in the loop. */
INLINE void add_other_symbol(axis_costs* costs, vc top, vc target, vc coupling, const int n_i,
                             const int n_q)
{
    vf by_q[MAX_RANKS];
    UNROLL_AXIS
    for (int q = 0; q < n_q; q++)
        by_q[q] = v_all(INFINITY);
    for (int i = 0; i < n_i; i++) {
        const vc start = target;
        target = (vc){ start.re - coupling.re, start.im - coupling.im };
        vf by_i = v_all(INFINITY);
        UNROLL_AXIS
        for (int q = 0; q < n_q; q++) {
            const vc centre =
                q ? (vc){ start.re + coupling.im * (float)q, start.im - coupling.re * (float)q }
                  : start;
            const vc error = { centre.re - nearest_rank(centre.re, top.re),
                               centre.im - nearest_rank(centre.im, top.im) };
            const vf cost = costs->rank[1][q] + error.re * error.re + error.im * error.im;
            by_i = q ? v_min_plus(by_i, cost) : cost;
            by_q[q] = v_min_plus(by_q[q], costs->rank[0][i] + cost);
        }
        costs->rank[0][i] += by_i;
    }
    UNROLL_AXIS
    for (int q = 0; q < n_q; q++)
        costs->rank[1][q] = by_q[q];
}

/* Gray bit 0 is one for ranks 1 and 2 of every four. Merging pairs of ranks then makes the next bit
 * the lowest. */
INLINE void write_axis(const sbs_level* column, int first_bit, vf* cost, const int bits,
                       vf per_cost, vf* llr)
{
    UNROLL_AXIS
    for (int b = 0; b < bits; b++) {
        vf zero = v_all(INFINITY), one = zero;
        UNROLL_AXIS
        for (int pair = 0; pair < 1 << (bits - b - 1); pair++) {
            zero = v_min_plus(zero, cost[2 * pair + pair % 2]);
            one = v_min_plus(one, cost[2 * pair + 1 - pair % 2]);
            cost[pair] = v_min_plus(cost[2 * pair], cost[2 * pair + 1]);
        }
        const int bit = first_bit + b;
        llr[column->output_bit[bit]] =
            (column->inverted >> bit & 1 ? one - zero : zero - one) * per_cost;
    }
}

/* The tree of one or two levels, with the column whose LLRs are wanted at the root. */
typedef struct {
    vc root_target, leaf_target, coupling;
    vf root_gain, leaf_gain;
    vf unit, per_unit; /* the leaf's gain and its inverse, or 1 if that column is dead */
} pair;

INLINE void set_leaf_gain(pair* p, vf gain)
{
    p->leaf_gain = gain;
    p->unit = v_select(v_less(v_all(0), gain), gain, v_all(1));
    p->per_unit = 1 / p->unit;
}

/* The same costs with the two columns exchanged: a Givens rotation, free of square roots. */
INLINE pair exchanged(const pair* p)
{
    pair q;
    set_leaf_gain(&q, p->leaf_gain * c_power(p->coupling) + p->root_gain);
    const vf share = p->root_gain * q.per_unit;
    q.coupling = c_scale(c_conj(p->coupling), p->leaf_gain * q.per_unit);
    q.root_gain = v_select(v_less(v_all(0), q.leaf_gain), p->leaf_gain * share, p->leaf_gain);
    q.root_target = c_sub_product(p->leaf_target, p->coupling, p->root_target);
    q.leaf_target = c_add_product(c_scale(p->root_target, share), q.coupling, p->leaf_target);
    return q;
}

INLINE void solve(const pair* p, const sbs_level* root, const sbs_level* leaf, vf per_noise,
                  vf* restrict llr, const int bits_i, const int bits_q)
{
    const vf gain = p->root_gain * p->per_unit;
    axis_costs costs;
    UNROLL_AXIS
    for (int i = 0; i < 1 << bits_i; i++)
        costs.rank[0][i] = gain * (p->root_target.re - (float)i) * (p->root_target.re - (float)i);
    UNROLL_AXIS
    for (int q = 0; q < 1 << bits_q; q++)
        costs.rank[1][q] = gain * (p->root_target.im - (float)q) * (p->root_target.im - (float)q);
    if (leaf) {
        const vc top = { v_all(leaf->top[0]), v_all(leaf->top[1]) };
        add_other_symbol(&costs, top, p->leaf_target, p->coupling, 1 << bits_i, 1 << bits_q);
    }
    write_axis(root, bits_q, costs.rank[0], bits_i, p->unit * per_noise, llr);
    write_axis(root, 0, costs.rank[1], bits_q, p->unit * per_noise, llr);
}

static void solve_any(const pair* p, const sbs_level* root, const sbs_level* leaf, vf per_noise,
                      vf* llr)
{
    solve(p, root, leaf, per_noise, llr, root->axis_bits[0], root->axis_bits[1]);
}

/* The small square constellations fit in registers once their loops are unrolled. */
INLINE void solve_both(const pair* p, const sbs_level* level, vf per_noise, vf* llr, const int bits)
{
    const pair q = exchanged(p);
    if (bits) {
        solve(p, level + 1, level, per_noise, llr, bits, bits);
        solve(&q, level, level + 1, per_noise, llr, bits, bits);
    } else {
        solve_any(p, level + 1, level, per_noise, llr);
        solve_any(&q, level, level + 1, per_noise, llr);
    }
}

vm sbs_direct_llrs(const sbs_input* in, const vf* frame, vf* llr)
{
    const sbs_plan* plan = in->plan;
    const sbs_level* level = plan->level;
    const vf per_noise = 1 / frame[plan->frame.noise];
    vc target[2];
    pair p;
    set_leaf_gain(&p, frame[SBS_GAIN]);
    if (plan->levels == 1) {
        const vm finite = sbs_input_targets((sbs_size){ 1, plan->rows }, in, frame, target);
        const pair single = { .root_target = target[0],
                              .root_gain = p.leaf_gain,
                              .unit = p.unit,
                              .per_unit = p.per_unit };
        solve_any(&single, level, NULL, per_noise, llr);
        return finite;
    }
    const vm finite = plan->rows == 2
                          ? sbs_input_targets((sbs_size){ 2, 2 }, in, frame, target)
                          : sbs_input_targets((sbs_size){ 2, plan->rows }, in, frame, target);
    p.leaf_target = target[0];
    p.root_target = target[1];
    p.root_gain = frame[SBS_GAIN + 1];
    p.coupling = *(const vc*)(frame + sbs_coupling_at(2, 0, 1));

    const int bits = level->axis_bits[0];
    const bool square =
        level->bits == 2 * bits && level[1].bits == 2 * bits && level[1].axis_bits[0] == bits;
    if (square && bits == 1)
        solve_both(&p, level, per_noise, llr, 1);
    else if (square && bits == 2)
        solve_both(&p, level, per_noise, llr, 2);
    else if (square && bits == 3)
        solve_both(&p, level, per_noise, llr, 3);
    else
        solve_both(&p, level, per_noise, llr, 0);
    return finite;
}
