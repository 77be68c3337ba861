/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two orders in which a node's children are taken: between the sphere's bounds, and nearest
 * first. Both need the level's centre. */
#ifndef SBS_DETECT_SCALAR_CHILDREN_H
#define SBS_DETECT_SCALAR_CHILDREN_H

#include "detect/scalar/search.h"

/* The first branch of the range whose value is above x, or the range's end. */
static inline int sbs_first_above(const sbs_stages* stages, sbs_range range, double x)
{
    if (stages->on_grid) {
        /* Clamp before converting: in a deep fade x exceeds any int. */
        const double rank = x - stages->branch[range.first].value + 1;
        return range.first + (int)sbs_least(sbs_most(rank, 0), range.end - range.first);
    }
    while (range.first < range.end) {
        const int middle = (range.first + range.end) / 2;
        if (stages->branch[middle].value > x)
            range.end = middle;
        else
            range.first = middle + 1;
    }
    return range.first;
}

/* Equation (13): the children at level k inside both the sphere and the constellation. */
static inline sbs_range sbs_children_in_sphere(sbs_search* s, int k, double radius)
{
    const sbs_tree_level* level = &s->tree->level[k];
    const sbs_range all = sbs_search_children(s, k);
    if (level->gain == 0 || radius == INFINITY)
        return all;
    s->multiplications += SBS_MULTIPLICATIONS_FOR_BOUNDS;
    /* A little wide, so that a child's cost decides and not the rounding of its bounds. */
    const double room = sbs_most(radius - s->cost[k + 1], 0) + 1e-15 * radius;
    const double reach = sqrt(room * level->inverse_gain) + 1e-9;
    return (sbs_range){ sbs_first_above(level->stages, all, s->centre[k] - reach),
                        sbs_first_above(level->stages, all, s->centre[k] + reach) };
}

typedef struct {
    const sbs_branch* branch;
    sbs_range all;
    int below, above; /* the nearest children on each side that are not yet taken */
    double twice_centre;
} sbs_zigzag;

static inline sbs_zigzag sbs_zigzag_around(const sbs_search* s, int k, double centre)
{
    const sbs_stages* stages = s->tree->level[k].stages;
    const sbs_range all = sbs_search_children(s, k);
    const int above = sbs_first_above(stages, all, centre);
    return (sbs_zigzag){ stages->branch, all, above - 1, above, centre + centre };
}

/* The nearest child not yet taken, or -1. */
static inline int sbs_zigzag_next(sbs_zigzag* z)
{
    if (z->below < z->all.first)
        return z->above < z->all.end ? z->above++ : -1;
    if (z->above == z->all.end)
        return z->below--;
    const bool down = z->twice_centre < z->branch[z->below].value + z->branch[z->above].value;
    const int child = down ? z->below : z->above;
    z->below -= down;
    z->above += !down;
    return child;
}

#endif
