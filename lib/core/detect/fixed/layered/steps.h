/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decision feedback down one of the trees of trees.h, for a register of vectors.
 *
 * The commonest links are *plain*: square Gray grids in a complex model, without priors. There
 * values and centres count from the grid's corner, so that a step just rounds its centre to a rank.
 * In all other links they count from the mean, and a step scans its symbol's points. */
#ifndef SBS_DETECT_FIXED_LAYERED_STEPS_H
#define SBS_DETECT_FIXED_LAYERED_STEPS_H

#include "detect/fixed/components.h"
#include "detect/fixed/layered/candidates.h"
#include "detect/fixed/layered/trees.h"

/* A combination that is constant gets its own copy of the loops. */
typedef struct {
    int levels, words;
    bool plain;
    int side;  /* of every window if all levels are alike, or else 0 */
    int batch; /* neighbours in a window that go down together, and share the feedback's loads */
} sbs_variant;

enum { SBS_MAX_BATCH = 4 };

/* A plain level's constants, ready to be operands. */
typedef struct {
    vf middle, top, ranks;
} sbs_grid;

typedef struct {
    vc start;        /* the centre if the values of all earlier steps were 0 */
    vc gain, rebate; /* of each axis */
    vf skew;         /* the feedback from the symbol's real axis to its imaginary one */
    vf place_value[SBS_CANDIDATE_WORDS];
    const sbs_level* level;  /* one that is alike to each lane's */
    const sbs_grid* grid;    /* if plain */
    const vf* prior_cost[2]; /* unless plain: a table for each component */
} sbs_step;

typedef struct {
    sbs_step step[SBS_MAX_SYMBOLS];
    const vf* feedback;
    bool split;
} sbs_descent;

/* One of the points that a component of the root tries. */
typedef struct {
    vf value, position;
    vf prior_cost;
    vf cost; /* with its distance from the centre */
} sbs_root_point;

/* The latest step's choice, and the candidate's cost up to it. */
typedef struct {
    vc value;
    vf position, cost;
} sbs_choice;

/* What a unit on one axis of step j < s adds to step s's centre. */
INLINE vc sbs_feedback(sbs_variant v, const sbs_descent* d, int s, int j, int axis)
{
    if (!v.plain && d->split) {
        const vf* real = d->feedback + s * (2 * s - 1) + 2 * j + axis;
        return (vc){ real[0], real[2 * s] };
    }
    const vc* entry = (const vc*)d->feedback + s * (s - 1) / 2 + j;
    return axis ? (vc){ -entry->im, entry->re } : *entry;
}

INLINE vc add_scaled(vc sum, vc a, vf b) { return (vc){ sum.re + a.re * b, sum.im + a.im * b }; }

INLINE vc sbs_feed_back(sbs_variant v, const sbs_descent* d, int s, int j, vc centre, vc value)
{
    return add_scaled(add_scaled(centre, sbs_feedback(v, d, s, j, 0), value.re),
                      sbs_feedback(v, d, s, j, 1), value.im);
}

INLINE vf plain_rebate(const sbs_step* step, const sbs_grid* grid, vc centre)
{
    return step->rebate.re * c_power((vc){ centre.re - grid->middle, centre.im - grid->middle });
}

INLINE void round_to_grid(sbs_choice* choice, const sbs_step* step, const sbs_grid* grid, vc centre)
{
    const vc rank = { nearest_rank(centre.re, grid->top), nearest_rank(centre.im, grid->top) };
    choice->value = rank;
    choice->position = rank.re * grid->ranks + rank.im;
    choice->cost -= plain_rebate(step, grid, centre);
    choice->cost += step->gain.re * c_power((vc){ rank.re - centre.re, rank.im - centre.im });
}

/* What one axis of a step costs, in a link that is not plain. */
INLINE vf axis_cost(const sbs_step* step, int axis, vf value, vf centre)
{
    return on_axis(step->gain, axis) * (value - centre) * (value - centre) -
           on_axis(step->rebate, axis) * centre * centre;
}

/* Takes the cheapest point of a component, on the axes that it spans. */
INLINE void scan(sbs_choice* choice, const sbs_step* step, int index, vc centre, const int axis)
{
    const sbs_component c = sbs_component_of(step->level, index);
    vf least = v_all(INFINITY);
    vu cheapest = { 0 }, here = { 0 };
    for (int m = 0; m < c.size; m++, here += 1) {
        const vf re = axis == 1 ? choice->value.re : v_all(sbs_coordinate(c, m, 0));
        vf cost = step->prior_cost[index][m];
        if (axis != 1)
            cost += axis_cost(step, 0, re, centre.re);
        if (axis != 0)
            cost += axis_cost(step, 1, v_all(sbs_coordinate(c, m, 1)), centre.im + step->skew * re);
        cheapest = u_select(v_less(cost, least), here, cheapest);
        least = v_min(least, cost);
    }
    if (axis != 1)
        choice->value.re = sbs_coordinates(c, cheapest, 0);
    if (axis != 0)
        choice->value.im = sbs_coordinates(c, cheapest, 1);
    choice->cost += least;
    choice->position += v_from(cheapest << c.low);
}

static inline void scan_points(sbs_choice* choice, const sbs_step* step, vc centre)
{
    choice->position = v_all(0);
    if (step->level->grid) {
        scan(choice, step, 0, centre, 0);
        scan(choice, step, 1, centre, 1);
    } else {
        scan(choice, step, 0, centre, SBS_BOTH_AXES);
    }
}

INLINE sbs_choice choose_root(sbs_variant v, const sbs_step* root, const sbs_root_point* re,
                              const sbs_root_point* im)
{
    const vf cost =
        v.plain ? (re->cost - plain_rebate(root, root->grid, root->start)) + im->cost
                : re->prior_cost + im->prior_cost + axis_cost(root, 0, re->value, root->start.re) +
                      axis_cost(root, 1, im->value, root->start.im + root->skew * re->value);
    return (sbs_choice){ { re->value, im->value }, re->position + im->position, cost };
}

/* Packs a batch's positions into its codes. */
INLINE void write_codes(sbs_variant v, const sbs_descent* d, vf position[][SBS_MAX_BATCH],
                        const sbs_candidates* list, int first)
{
    const int count = list->count;
    vu* code = list->code + first;
    UNROLL
    for (int word = 0; word < v.words; word++, code += count) {
        const vu gray_mask = u_all(list->gray_mask[word]);
        vf packed[SBS_MAX_BATCH];
        UNROLL
        for (int n = 0; n < v.batch; n++)
            packed[n] = position[0][n] * d->step[0].place_value[word];
        UNROLL
        for (int s = 1; s < v.levels; s++) {
            UNROLL
            for (int n = 0; n < v.batch; n++)
                packed[n] += position[s][n] * d->step[s].place_value[word];
        }
        UNROLL
        for (int n = 0; n < v.batch; n++)
            code[n] = u_from(packed[n]) ^ (u_from(packed[n]) >> 1 & gray_mask);
    }
}

/* Completes the roots (re, im[0]), (re, im[1]) ... of a batch, as the candidates from `first` on.
 * after_root[s] is step s's centre given the first of them, and moves on by a rank with each. */
INLINE void descend(sbs_variant v, const sbs_descent* d, const sbs_root_point* re,
                    const sbs_root_point* im, vc* restrict after_root, const sbs_candidates* list,
                    int first)
{
    vc value[SBS_MAX_SYMBOLS][SBS_MAX_BATCH];
    vf position[SBS_MAX_SYMBOLS][SBS_MAX_BATCH];
    sbs_choice choice[SBS_MAX_BATCH];
    UNROLL
    for (int n = 0; n < v.batch; n++) {
        choice[n] = choose_root(v, &d->step[0], re, &im[n]);
        position[0][n] = choice[n].position;
    }
    UNROLL
    for (int s = 1; s < v.levels; s++) {
        const sbs_step* step = &d->step[s];
        const vc per_rank = sbs_feedback(v, d, s, 0, 1);
        vc centre[SBS_MAX_BATCH];
        UNROLL
        for (int n = 0; n < v.batch; n++) {
            centre[n] = after_root[s];
            after_root[s] = (vc){ centre[n].re + per_rank.re, centre[n].im + per_rank.im };
        }
        UNROLL
        for (int j = 1; j < s; j++) {
            UNROLL
            for (int n = 0; n < v.batch; n++)
                centre[n] = sbs_feed_back(v, d, s, j, centre[n], value[j][n]);
        }
        UNROLL
        for (int n = 0; n < v.batch; n++) {
            if (v.plain)
                round_to_grid(&choice[n], step, v.side ? d->step[0].grid : step->grid, centre[n]);
            else
                scan_points(&choice[n], step, centre[n]);
            value[s][n] = choice[n].value;
            position[s][n] = choice[n].position;
        }
    }
    UNROLL
    for (int n = 0; n < v.batch; n++)
        list->cost[first + n] = choice[n].cost;
    write_codes(v, d, position, list, first);
}

/* The same for a row of `count` roots. In a plain link their ranks on the imaginary axis rise by 1.
 */
INLINE void sbs_descend_row(sbs_variant v, const sbs_descent* d, const sbs_root_point* re,
                            const sbs_root_point* im, int count, const sbs_candidates* list,
                            int first)
{
    vc after_root[SBS_MAX_SYMBOLS];
    const int run = v.plain ? count : 1;
    for (int q = 0; q < count; q += run) {
        UNROLL
        for (int s = 1; s < v.levels; s++)
            after_root[s] =
                sbs_feed_back(v, d, s, 0, d->step[s].start, (vc){ re->value, im[q].value });
        if (v.side) {
            UNROLL
            for (int n = 0; n < v.side; n += v.batch)
                descend(v, d, re, &im[n], after_root, list, first + n);
        } else {
            for (int n = q; n < q + run; n += v.batch)
                descend(v, d, re, &im[n], after_root, list, first + n);
        }
    }
}

#endif
