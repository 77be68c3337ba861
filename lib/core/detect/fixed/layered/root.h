/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The points that a tree's root tries, and an estimate for those that it does not. */
#ifndef SBS_DETECT_FIXED_LAYERED_ROOT_H
#define SBS_DETECT_FIXED_LAYERED_ROOT_H

#include "detect/fixed/layered/steps.h"
#include "detect/fixed/layered/window.h"

typedef struct {
    sbs_window window;
    /* By axis. Off the grid, point[1][i] is the imaginary part of point[0][i], at no cost. */
    sbs_root_point* point[2];
    vf* table[2]; /* unless plain, by component: the cost of each point outside the window, else
                     infinity */
} sbs_root;

/* For windows of up to `points`. Free it either way. */
bool sbs_root_init(sbs_root* root, const sbs_plan* plan, int points);
void sbs_root_free(sbs_root* root);

/* Whether all the points in a window can have the same value in some bit. */
INLINE bool sbs_can_miss_a_bit(sbs_component c, int side) { return 2 * side <= c.size; }

/* Fills the window with the points that cost the root least. */
void sbs_root_open_window(sbs_root* root, const sbs_step* step);

/* The same for a plain link, whose cheapest ranks are those nearest to the centre. */
INLINE void sbs_root_open_plain_window(sbs_root* root, const sbs_step* step, sbs_window window)
{
    UNROLL
    for (int axis = 0; axis < 2; axis++) {
        const float span = (float)(window.side[axis] - 1);
        const vf centre = on_axis(step->start, axis);
        sbs_root_point* point = root->point[axis];
        vf rank = nearest_rank(centre - span / 2, step->grid->top - span);
        UNROLL
        for (int i = 0; i < window.side[axis]; i++, rank += 1) {
            point[i].value = rank;
            point[i].position = axis ? rank : rank * step->grid->ranks;
            point[i].cost = step->gain.re * (rank - centre) * (rank - centre);
        }
    }
}

/* Where the noise is wider than the window, a bit's counter-hypothesis can lie outside it, and a
 * clipped LLR would be far too sure. Such a point has its cost at the root, plus whatever the other
 * symbols add. That is taken to be what they added inside the window, on average. This sets the
 * root's bits in list->untried, from the costs of the root's candidates. */
void sbs_root_extrapolate(const sbs_root* root, const sbs_step* step, bool plain, const vf* cost,
                          sbs_candidates* list);

#endif
