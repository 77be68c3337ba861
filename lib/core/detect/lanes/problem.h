/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A register of detection problems, and what a symbol costs in them.
 *
 * Besides its distance, a symbol can have a cost of its own, which is never negative:
 * - each bit that goes against its prior costs that prior's magnitude;
 * - regularising adds weight * |u|^2 to the distance, and the symbol's own cost of
 *   weight * (max |u|^2 - |u|^2) tops that up to a constant, so the ranking stays exact. */
#ifndef SBS_DETECT_LANES_PROBLEM_H
#define SBS_DETECT_LANES_PROBLEM_H

#include "base/sizes.h"
#include "detect/lanes/plan.h"
#include "simd/records.h"

#include <math.h>

/* Each array has a row of `stride` floats for each number, and a problem in each column. */
typedef struct {
    const sbs_plan* plan;
    const float* qr;
    const float* target; /* [level], complex */
    const float* prior;  /* [path bit]: the cost of a 0 less that of a 1; NULL without priors */
    int stride;
    bool regularised;
} sbs_problems;

typedef struct {
    int levels, rows;
} sbs_size;

#define WITH_SIZE(plan, ...) SBS_WITH_SIZE(sbs_size, (plan)->columns, (plan)->rows, __VA_ARGS__)

/* A column with less gain than this, against a peak entry of 1, holds only rounding: it is dead. */
#define SBS_MIN_GAIN 1e-14F

#define SBS_NO_CHANNEL SIZE_MAX

/* A leaf for each problem. */
typedef struct {
    vf cost;
    vu path[SBS_MAX_WORDS];
} sbs_leaves;

INLINE vf row(const float* rows, int index, int stride) { return v_load(rows + index * stride); }
INLINE vc complex_row(const float* rows, int index, int stride)
{
    return (vc){ row(rows, index, stride), row(rows, index + 1, stride) };
}

INLINE vu gray(vu rank) { return rank ^ rank >> 1; }
INLINE vu path_code(const sbs_plan* plan, vu word, int w)
{
    return word ^ (word >> 1 & plan->gray_mask[w]);
}
/* From a code back to its ranks. Each round gets one more bit of every rank right. */
INLINE vu undo_gray(vu code, uint32_t gray_mask)
{
    vu ranks = code;
    for (int b = 1; b < SBS_MAX_AXIS_BITS; b++)
        ranks = code ^ (ranks >> 1 & gray_mask);
    return ranks;
}
INLINE vu position_in(const sbs_level* level, vu word)
{
    return word >> level->shift & ((1U << level->bits) - 1);
}
INLINE vf onto_axis(vf centre, vf top) { return v_min_plus(v_max_plus(centre, v_all(0)), top); }
INLINE vf nearest_rank(vf centre, vf top) { return v_round(onto_axis(centre, top)); }

/* A gather costs as much as several lookups. */
INLINE vf table_entry(const float* table, int size, vu index)
{
    if (size > 4 * TABLE)
        return v_gather(table, index);
    vf entry = v_lookup(table, index);
    for (int at = TABLE; at < size; at += TABLE)
        entry = v_select(u_less(index, u_all((uint32_t)at)), entry, v_lookup(table + at, index));
    return entry;
}

INLINE vu u_table_entry(const uint32_t* table, int size, vu index)
{
    if (size > 4 * TABLE)
        return u_gather(table, index);
    vu entry = u_lookup(table, index);
    for (int at = TABLE; at < size; at += TABLE)
        entry = u_select(u_less(index, u_all((uint32_t)at)), entry, u_lookup(table + at, index));
    return entry;
}

INLINE vf point_table(const sbs_level* level, const float* table, vu position)
{
    return table_entry(table, 1 << level->bits, position);
}

/* On a grid, value_at(level, position_in(level, word)) with its constants ready-made. */
INLINE vc ranks_in(const sbs_level* level, vu word)
{
    return (vc){ v_from(word >> u_all(level->rank_shift[0]) & level->rank_mask[0]),
                 v_from(word >> u_all(level->rank_shift[1]) & level->rank_mask[1]) };
}

INLINE vc value_at(const sbs_level* level, vu position)
{
    if (!level->grid)
        return (vc){ point_table(level, level->positions->re, position),
                     point_table(level, level->positions->im, position) };
    const int low = level->axis_bits[1];
    return (vc){ v_from(position >> low), v_from(position & ((1U << low) - 1)) };
}

/* What the priors of `bits` bits charge for a code. */
INLINE vf prior_cost(const vf* prior, int bits, vu code)
{
    vf cost = { 0 };
    for (int b = 0; b < bits; b++)
        cost += v_max(v_select(u_has(code, 1U << b), -prior[b], prior[b]), v_all(0));
    return cost;
}

#endif
