/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layered detector's trees: one for each symbol, which is its root.
 *
 * With z_hat the MMSE estimate and C its error's covariance (wiener.h), the true cost of a point is
 *
 *     (z - z_hat)^H C^-1 (z - z_hat) - sum |z[k]|^2 / deviation[k]^2 + a constant.
 *
 * The second term takes the MMSE regulariser out again. A tree decides the symbols in steps, and
 * C = L D L^H in that order turns the cost into a sum over the steps:
 *
 *     sum over s of  gain[s] |z[s] - centre[s]|^2 - rebate[s] |centre[s]|^2,
 *     centre[s] = unbias[s] z_hat[s] + sum over j < s of  feedback[s][j] (z[j] - z_hat[j]).
 *
 * With share = 1 - D / deviation^2, the part of z[s] that is in its own estimate,
 *
 *     unbias = 1 / share,   gain = share / D,   rebate = gain (1 - share),
 *     feedback = -unbias L^-1.
 *
 * Step 0, the root, is decided first. A level of the plan here names a symbol, not a depth. After
 * the root comes the symbol with the least error variance D, which differs from lane to lane. Only
 * alike levels trade places, so a step's constellation is the same in all lanes. */
#ifndef SBS_DETECT_FIXED_LAYERED_TREES_H
#define SBS_DETECT_FIXED_LAYERED_TREES_H

#include "detect/fixed/wiener.h"

/* Where one tree keeps its numbers. In a split plan a step has two columns, and all is real. */
typedef struct {
    int level;                /* [step]: the number of the level that it decides */
    int gain, rebate, unbias; /* [column] */
    int feedback;             /* below its diagonal, row by row */
    int size;
} sbs_tree_layout;

INLINE sbs_tree_layout sbs_lay_out_tree(int levels, bool split)
{
    const int columns = split ? 2 * levels : levels;
    const int feedback = levels + 3 * columns;
    return (sbs_tree_layout){ 0,
                              levels,
                              levels + columns,
                              levels + 2 * columns,
                              feedback,
                              feedback + columns * (columns - 1) / (split ? 2 : 1) };
}

/* A level that is alike to the one that this step decides. Sparse constellations go first. */
INLINE int sbs_level_at_step(int levels, int root, int step)
{
    return step == 0 ? root : levels - step - (levels - step <= root);
}

/* Writes a tree after sbs_wiener_solve. With `best_root`, the root too is chosen by its variance.
 * `work` has room for a copy of the covariance. */
void sbs_factor_tree(const sbs_wiener* wiener, int root, bool best_root, vdc* work, vf* tree);

#endif
