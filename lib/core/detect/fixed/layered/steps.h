/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decision feedback down one of the trees of trees.h, for a register of vectors.
 *
 * The commonest links are *plain*: Gray grids in a complex model, without priors. There a step
 * rounds its unbiased centre. In all others it scans a table of its symbol's own costs, which are
 * the priors' charges less the regulariser's. */
#ifndef SBS_DETECT_FIXED_LAYERED_STEPS_H
#define SBS_DETECT_FIXED_LAYERED_STEPS_H

#include "detect/fixed/components.h"
#include "detect/fixed/layered/candidates.h"
#include "detect/fixed/layered/trees.h"

/* A combination that is constant gets its own copy of the loops. */
typedef struct {
    int levels;
    bool plain;
    int batch; /* candidates that go down together, which hides the latency of a step */
} sbs_variant;

enum { SBS_MAX_BATCH = 4 };

typedef struct {
    vc estimate, gain; /* gain: of each axis */
    vf unbias;         /* if plain */
    vf skew;           /* the feedback from a symbol's real axis to its imaginary one */
    vf place_value[SBS_CANDIDATE_WORDS];
    const sbs_level* level; /* one that is alike to each lane's */
    const vf* own_cost[2];  /* by component, unless plain */
} sbs_step;

typedef struct {
    sbs_step step[SBS_MAX_SYMBOLS];
    const vf* feedback;
    bool split;
} sbs_descent;

/* What choosing a point adds to a candidate. */
typedef struct {
    vc error;
    vf cost, position;
} sbs_choice;

/* What the regulariser charges for the square of a value on this axis. */
INLINE float sbs_regulariser(const sbs_level* level, int axis)
{
    return level->variance[axis] > 0 ? 0.5F / level->variance[axis] : 0;
}

INLINE sbs_choice round_to_grid(const sbs_step* step, vc centre, vf cost, vf regulariser)
{
    const vf middle = v_all(step->level->mean[0]), top = v_all(step->level->top[0]);
    const vc rank = { nearest_rank(centre.re * step->unbias + middle, top),
                      nearest_rank(centre.im * step->unbias + middle, top) };
    const vc z = { rank.re - middle, rank.im - middle };
    const vc error = { z.re - centre.re, z.im - centre.im };
    return (sbs_choice){ error, cost + step->gain.re * c_power(error) - regulariser * c_power(z),
                         rank.re * (step->level->top[0] + 1) + rank.im };
}

/* The cheapest point of a component. Sets the error on the axes that it spans. */
INLINE void scan(sbs_choice* choice, const sbs_step* step, int index, vc centre, const int axis)
{
    const sbs_component c = sbs_component_of(step->level, index);
    vf least = v_all(INFINITY);
    vu cheapest = { 0 };
    for (int m = 0; m < c.size; m++) {
        const vf re = axis == 1 ? choice->error.re : sbs_coordinate(c, m, 0) - centre.re;
        vf cost = step->own_cost[index][m];
        if (axis != 1)
            cost += step->gain.re * re * re;
        if (axis != 0) {
            const vf im = sbs_coordinate(c, m, 1) - (centre.im + step->skew * re);
            cost += step->gain.im * im * im;
        }
        cheapest = u_select(v_less(cost, least), u_all((uint32_t)m), cheapest);
        least = v_min(least, cost);
    }
    if (axis != 1)
        choice->error.re = sbs_coordinates(c, cheapest, 0) - centre.re;
    if (axis != 0)
        choice->error.im =
            sbs_coordinates(c, cheapest, 1) - (centre.im + step->skew * choice->error.re);
    choice->cost += least;
    choice->position += v_from(cheapest << c.low);
}

static inline sbs_choice scan_tables(const sbs_step* step, vc centre, vf cost)
{
    sbs_choice choice = { .cost = cost };
    if (step->level->grid) {
        scan(&choice, step, 0, centre, 0);
        scan(&choice, step, 1, centre, 1);
    } else {
        scan(&choice, step, 0, centre, SBS_BOTH_AXES);
    }
    return choice;
}

/* Adds to step s's centre what the error at step j < s tells about it. */
INLINE vc feed_back(sbs_variant v, const sbs_descent* d, int s, int j, vc centre, vc error)
{
    if (v.plain || !d->split)
        return c_add_product(centre, ((const vc*)d->feedback)[s * (s - 1) / 2 + j], error);
    const vf *re = d->feedback + s * (2 * s - 1) + 2 * j, *im = re + 2 * s;
    return (vc){ centre.re + re[0] * error.re + re[1] * error.im,
                 centre.im + im[0] * error.re + im[1] * error.im };
}

/* Completes a batch of the root's choices, and writes them as the candidates from `first` on. */
INLINE void sbs_descend(sbs_variant v, const sbs_descent* d, const sbs_choice* root,
                        const sbs_candidates* list, int first)
{
    vc error[SBS_MAX_SYMBOLS][SBS_MAX_BATCH];
    vf position[SBS_MAX_SYMBOLS][SBS_MAX_BATCH], cost[SBS_MAX_BATCH];
    UNROLL
    for (int n = 0; n < v.batch; n++) {
        error[0][n] = root[n].error;
        position[0][n] = root[n].position;
        cost[n] = root[n].cost;
    }
    UNROLL
    for (int s = 1; s < v.levels; s++) {
        const sbs_step* step = &d->step[s];
        vc centre[SBS_MAX_BATCH];
        UNROLL
        for (int n = 0; n < v.batch; n++)
            centre[n] = step->estimate;
        for (int j = 0; j < s; j++) {
            UNROLL
            for (int n = 0; n < v.batch; n++)
                centre[n] = feed_back(v, d, s, j, centre[n], error[j][n]);
        }
        const vf regulariser = v_all(sbs_regulariser(step->level, 0));
        UNROLL
        for (int n = 0; n < v.batch; n++) {
            const sbs_choice choice = v.plain ? round_to_grid(step, centre[n], cost[n], regulariser)
                                              : scan_tables(step, centre[n], cost[n]);
            error[s][n] = choice.error;
            position[s][n] = choice.position;
            cost[n] = choice.cost;
        }
    }
    UNROLL
    for (int n = 0; n < v.batch; n++)
        list->cost[first + n] = cost[n];
    for (int word = 0; word < list->words; word++) {
        vf packed[SBS_MAX_BATCH] = { { 0 } };
        UNROLL
        for (int s = 0; s < v.levels; s++) {
            UNROLL
            for (int n = 0; n < v.batch; n++)
                packed[n] += position[s][n] * d->step[s].place_value[word];
        }
        UNROLL
        for (int n = 0; n < v.batch; n++)
            list->position[word * list->capacity + first + n] = u_from(packed[n]);
    }
}

#endif
