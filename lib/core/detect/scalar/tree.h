/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A channel made triangular. Level n - 1 is under the root and level 0 holds the leaves.
 *
 * The whitened real channel has a column for each level, and is factored as H = Q R. With
 * z = Q^T y, choosing the value v[k] at level k adds to a path's partial distance
 *     gain[k] * (centre[k] - v[k])^2,    centre[k] = target[k] - sum_{j>k} r[j][k] * v[j],
 * where gain[k] = R_kk^2, target[k] = z_k / R_kk and r[j][k] = R_kj / R_kk. Values count in steps
 * of the constellation from its mean: see stages.h. */
#ifndef SBS_DETECT_SCALAR_TREE_H
#define SBS_DETECT_SCALAR_TREE_H

#include "detect/scalar/stages.h"
#include "model/channel.h"

enum { SBS_MAX_LEVELS = SBSTACK_MAX_DIMENSIONS };

/* The regulariser adds weight * v^2 to each level's cost. It keeps the gains away from zero. */
typedef enum {
    SBS_UNREGULARISED,
    SBS_REGULARISED_MMSE,
    /* As MMSE, but never so heavy that a wrong noise hint swamps the channel. Penalties take it out
     * of the costs again. */
    SBS_REGULARISED_CAPPED,
} sbs_regularisation;

/* How the trees of one link are built. */
typedef struct {
    const sbs_link* link;
    const sbs_stages* stages[SBS_MAX_SYMBOLS];
    int levels;
    int rows;     /* real ones */
    bool on_grid; /* every constellation is a grid */
    bool sorted;
    sbs_regularisation regularisation;
    bool linear;     /* the gains of the linear detectors are wanted too */
    double* columns; /* scratch, [levels][rows + levels] */
    double* mu;      /* scratch, [levels][levels] */
    sbs_stages distinct[SBS_MAX_SYMBOLS];
} sbs_tree_plan;

typedef struct {
    const sbs_stages* stages;
    int symbol, stage;
    int above;        /* the level of the symbol's first stage, or -1 if this is it */
    unsigned decides; /* label bit b is output bit last_bit - b */
    int last_bit;
    int lowest_term; /* the lowest level that the centre depends on */
    int ranks;       /* on a grid: how many values there are, from lowest to -lowest */
    double lowest;
    double gain, inverse_gain; /* both 0 where the channel has lost this dimension */
    double linear_gain;        /* the gain when no other level is decided */
    double weight;             /* of the regulariser */
} sbs_tree_level;

typedef struct {
    sbs_tree_level* level;
    double* r;       /* [levels][levels] */
    double* filter;  /* [levels][rows]: Q^T over R's diagonal, from samples to targets */
    double* offset;  /* [rows]: the samples of the constellations' means */
    double scale;    /* of the samples: 1, unless their squares would leave the range of a double */
    double shortest; /* the least squared length of a column that is not zero */
    double regulariser;              /* 1 for MMSE; a level's weight is this / (2 variance) */
    int last_level[SBS_MAX_SYMBOLS]; /* where each symbol's label is complete */
} sbs_tree;

/* Both return false when out of memory, and may be freed all the same. A plan must not be moved. */
bool sbs_tree_plan_init(sbs_tree_plan* plan, const sbs_link* link);
bool sbs_tree_init(sbs_tree* tree, const sbs_tree_plan* plan);
void sbs_tree_plan_free(sbs_tree_plan* plan);
void sbs_tree_free(sbs_tree* tree);

void sbs_tree_factor(sbs_tree* tree, const sbs_tree_plan* plan, const sbs_channel* channel);

#endif
