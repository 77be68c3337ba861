/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Given the root's symbol, the best other symbol is the nearest one. So one pass over the root's
 * constellation finds the cheapest leaf for each of its ranks, and with that its bits' LLRs. */
#include "search/vector/direct.h"

enum { MAX_RANKS = 1 << SBS_MAX_AXIS_BITS };

typedef struct {
    vf rank[2][MAX_RANKS]; /* by axis */
} axis_costs;

INLINE void add_other_symbol(axis_costs* costs, const sbs_level* other, vf gain, vc target,
                             vc coupling, const int n_i, const int n_q)
{
    const vf top_i = v_all(top_rank(other->axis_bits[0])),
             top_q = v_all(top_rank(other->axis_bits[1]));
    vf by_q[MAX_RANKS];
    for (int q = 0; q < n_q; q++)
        by_q[q] = v_all(INFINITY);
    for (int i = 0; i < n_i; i++) {
        const vc start = { target.re - coupling.re * (float)i, target.im - coupling.im * (float)i };
        vf by_i = v_all(INFINITY);
#pragma GCC unroll 8
        for (int q = 0; q < n_q; q++) {
            const vc centre = { start.re + coupling.im * (float)q,
                                start.im - coupling.re * (float)q };
            const vc error = { centre.re - nearest_rank(centre.re, top_i),
                               centre.im - nearest_rank(centre.im, top_q) };
            const vf distance = c_power(error);
            by_i = v_min(by_i, costs->rank[1][q] + gain * distance);
            by_q[q] = v_min(by_q[q], costs->rank[0][i] + gain * distance);
        }
        costs->rank[0][i] += by_i;
    }
    for (int q = 0; q < n_q; q++)
        costs->rank[1][q] += by_q[q];
}

/* Gray bit 0 is one for ranks 1 and 2 of every four. Merging pairs of ranks then makes the next bit
 * the lowest. */
INLINE void write_axis(const sbs_level* column, int first_bit, vf* cost, const int bits,
                       vf per_cost, vf* llr)
{
    for (int b = 0; b < bits; b++) {
        vf zero = v_all(INFINITY), one = zero;
        for (int pair = 0; pair < 1 << (bits - b - 1); pair++) {
            zero = v_min(zero, cost[2 * pair + pair % 2]);
            one = v_min(one, cost[2 * pair + 1 - pair % 2]);
            cost[pair] = v_min(cost[2 * pair], cost[2 * pair + 1]);
        }
        const int bit = first_bit + b;
        llr[column->output_bit[bit]] =
            (column->inverted >> bit & 1 ? one - zero : zero - one) * per_cost;
    }
}

INLINE void solve(const sbs_plan* plan, int turn, const vf* frame, const vc* target, vf* llr,
                  const int bits_i, const int bits_q)
{
    const int root = plan->levels - 1;
    const vf gain = frame[plan->frame.gain + root];
    axis_costs costs;
    for (int i = 0; i < 1 << bits_i; i++)
        costs.rank[0][i] = gain * (target[root].re - (float)i) * (target[root].re - (float)i);
    for (int q = 0; q < 1 << bits_q; q++)
        costs.rank[1][q] = gain * (target[root].im - (float)q) * (target[root].im - (float)q);
    if (root > 0)
        add_other_symbol(&costs, &plan->level[turn], frame[plan->frame.gain], target[0],
                         *(const vc*)(frame + plan->frame.coupling), 1 << bits_i, 1 << bits_q);

    const sbs_level* column = &plan->level[root - turn];
    const vf per_cost = 1 / frame[plan->frame.noise];
    write_axis(column, bits_q, costs.rank[0], bits_i, per_cost, llr);
    write_axis(column, 0, costs.rank[1], bits_q, per_cost, llr);
}

void sbs_direct_llrs(const sbs_plan* plan, int turn, const vf* frame, const vc* target, vf* llr)
{
    /* The small square constellations fit in registers once their loops are unrolled. */
    const int* bits = plan->level[plan->levels - 1 - turn].axis_bits;
    if (bits[0] == 1 && bits[1] == 1)
        solve(plan, turn, frame, target, llr, 1, 1);
    else if (bits[0] == 2 && bits[1] == 2)
        solve(plan, turn, frame, target, llr, 2, 2);
    else if (bits[0] == 3 && bits[1] == 3)
        solve(plan, turn, frame, target, llr, 3, 3);
    else
        solve(plan, turn, frame, target, llr, bits[0], bits[1]);
}
