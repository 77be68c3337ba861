/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A symbol as components whose bits can be weighed apart: the two axes of a Gray grid, or else the
 * whole constellation. Work on a component goes through a table with a cost for each of its points.
 */
#ifndef SBS_DETECT_FIXED_COMPONENTS_H
#define SBS_DETECT_FIXED_COMPONENTS_H

#include "detect/lanes/problem.h"

enum { SBS_BOTH_AXES = 2 };

typedef struct {
    const sbs_level* level;
    int axis; /* 0, 1 or SBS_BOTH_AXES */
    int size, bits;
    int low; /* its lowest bit in the symbol's position, and in its code */
} sbs_component;

/* What is known of one symbol: z costs gain.re (z.re - centre.re)^2 + gain.im (z.im - centre.im)^2.
 */
typedef struct {
    vc centre, gain;
} sbs_estimate;

INLINE vf on_axis(vc a, int axis) { return axis ? a.im : a.re; }

INLINE int sbs_components(const sbs_level* level) { return level->grid ? 2 : 1; }

INLINE sbs_component sbs_component_of(const sbs_level* level, int index)
{
    const int bits = level->grid ? level->axis_bits[index] : level->bits;
    return (sbs_component){ level, level->grid ? index : SBS_BOTH_AXES, 1 << bits, bits,
                            level->grid && index == 0 ? level->axis_bits[1] : 0 };
}

/* The room that a symbol's tables take, one after the other. */
static inline int sbs_table_size(const sbs_level* level)
{
    return level->grid ? (1 << level->axis_bits[0]) + (1 << level->axis_bits[1]) : 1 << level->bits;
}

static inline int sbs_largest_table(const sbs_plan* plan)
{
    int largest = 0;
    for (int k = 0; k < plan->levels; k++)
        if (sbs_table_size(&plan->level[k]) > largest)
            largest = sbs_table_size(&plan->level[k]);
    return largest;
}

INLINE bool sbs_spans(sbs_component c, int axis) { return c.axis != !axis; }

/* Point m's value on an axis that the component spans. */
INLINE float sbs_coordinate(sbs_component c, int m, int axis)
{
    const sbs_positions* points = c.level->positions;
    return (c.level->grid ? (float)m : axis ? points->im[m] : points->re[m]) - c.level->mean[axis];
}

/* The same for a point in each lane. */
INLINE vf sbs_coordinates(sbs_component c, vu m, int axis)
{
    const sbs_positions* points = c.level->positions;
    return (c.level->grid ? v_from(m) : point_table(c.level, axis ? points->im : points->re, m)) -
           c.level->mean[axis];
}

INLINE int sbs_code_bit(sbs_component c, int m, int bit)
{
    return (c.level->grid ? m ^ m >> 1 : m) >> bit & 1;
}

INLINE int sbs_output_bit(sbs_component c, int bit) { return c.level->output_bit[c.low + bit]; }

/* Adds the estimate's costs, up to a constant. A weak symbol's centre can lie very far out, so
 * distances are taken from a point nearby. */
static inline void sbs_add_distances(vf* cost, sbs_component c, const sbs_estimate* estimate)
{
    for (int axis = 0; axis < 2; axis++) {
        if (!sbs_spans(c, axis))
            continue;
        const vf centre = on_axis(estimate->centre, axis), gain = on_axis(estimate->gain, axis);
        const vf reach = v_all(2 * c.level->mean[axis] * c.level->grid + 4);
        const vf near = v_clamp(centre, -reach, reach), slope = 2 * gain * (centre - near);
        for (int m = 0; m < c.size; m++) {
            const vf error = near - sbs_coordinate(c, m, axis);
            cost[m] += (gain * error + slope) * error;
        }
    }
}

/* Sets the table to what the priors charge: their magnitudes, for the bits that go against them.
 * `prior` is by bit of the symbol's code, or NULL. */
static inline void sbs_set_prior_costs(vf* cost, sbs_component c, const vf* prior)
{
    for (int m = 0; m < c.size; m++)
        cost[m] = v_all(0);
    for (int b = 0; prior && b < c.bits; b++) {
        const vf llr = prior[c.low + b];
        const vf charge[2] = { v_max(llr, v_all(0)), v_max(-llr, v_all(0)) };
        for (int m = 0; m < c.size; m++)
            cost[m] += charge[sbs_code_bit(c, m, b)];
    }
}

/* least[bit][value] is the least cost among the points whose code has that value in that bit.
 * Merging neighbours makes the next bit the lowest, and spoils the table. */
INLINE void sbs_least_by_bit(vf least[][2], vf* cost, const int bits, const bool gray)
{
    UNROLL
    for (int b = 0; b < bits; b++) {
        const int merged = 1 << (bits - b - 1);
        vf zero = cost[0], one = cost[1];
        cost[0] = v_min(zero, one);
#pragma GCC unroll 8
        for (int n = 1; n < merged; n++) {
            const int reflected = gray && n % 2;
            zero = v_min(zero, cost[2 * n + reflected]);
            one = v_min(one, cost[2 * n + !reflected]);
            cost[n] = v_min(cost[2 * n], cost[2 * n + 1]);
        }
        least[b][0] = zero;
        least[b][1] = one;
    }
}

INLINE vu sbs_cheapest(const vf* cost, int size, vf* least)
{
    vu index = { 0 };
    vu here = { 0 };
    vf so_far = cost[0];
    UNROLL
    for (int m = 1; m < size; m++) {
        here += 1;
        index = u_select(v_less(cost[m], so_far), here, index);
        so_far = v_min(so_far, cost[m]);
    }
    *least = so_far;
    return index;
}

#endif
