/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The points that a tree's root tries, and an estimate for those that it does not. */
#ifndef SBS_DETECT_FIXED_LAYERED_ROOT_H
#define SBS_DETECT_FIXED_LAYERED_ROOT_H

#include "detect/fixed/layered/steps.h"
#include "detect/fixed/layered/window.h"

/* One of the points in a component's window. */
typedef struct {
    vc z; /* on the axes that the component spans */
    vf position, own_cost;
    vf table_cost;
} sbs_root_point;

typedef struct {
    sbs_window window;
    sbs_root_point* point[2]; /* by component */
    vf* table[2];             /* the root's cost at each point outside the window, else infinity */
    sbs_choice* choice;       /* [side[0]][side[1]], then copies of the last to fill a batch */
} sbs_root;

/* For windows of up to `points`. Free it either way. */
bool sbs_root_init(sbs_root* root, const sbs_plan* plan, int points);
void sbs_root_free(sbs_root* root);

/* Whether all the points in a window can have the same value in some bit. */
INLINE bool sbs_can_miss_a_bit(sbs_component c, int side) { return 2 * side <= c.size; }

/* Lists the cheapest points by the root's own cost. */
void sbs_root_choose(sbs_root* root, const sbs_step* step, sbs_window window, bool plain);

/* Sets the root's bits in list->untried, from the costs of its completed choices. */
void sbs_root_extrapolate(const sbs_root* root, const sbs_step* step, const vf* cost,
                          sbs_candidates* list);

#endif
