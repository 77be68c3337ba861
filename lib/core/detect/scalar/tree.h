/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A channel made triangular. Level n - 1 is under the root and level 0 holds the leaves.
 *
 * Choosing the value v[k] at level k costs gain[k] * (centre[k] - v[k])^2, where
 *     centre[k] = target[k] - sum over j > k of r[j][k] * v[j]. */
#ifndef SBS_DETECT_SCALAR_TREE_H
#define SBS_DETECT_SCALAR_TREE_H

#include "detect/scalar/stages.h"
#include "model/channel.h"

enum { SBS_MAX_LEVELS = SBSTACK_MAX_DIMENSIONS };

/* A ridge adds weight * v^2 to each level's cost. It keeps the gains away from zero. */
typedef enum {
    SBS_RIDGE_NONE,
    SBS_RIDGE_MMSE,
    SBS_RIDGE_CAPPED, /* as MMSE, but never so heavy that a wrong noise hint swamps the channel */
} sbs_ridge;

/* How the trees of one link are built. */
typedef struct {
    const sbs_link* link;
    const sbs_stages* stages[SBS_MAX_SYMBOLS];
    int levels;
    int rows;  /* real ones */
    bool even; /* every constellation is a grid */
    bool sorted;
    sbs_ridge ridge;
    bool linear;     /* the gains of the linear detectors are wanted too */
    double* columns; /* scratch, [levels][rows + levels] */
    double* shares;  /* scratch, [levels][levels] */
    sbs_stages distinct[SBS_MAX_SYMBOLS];
} sbs_tree_plan;

typedef struct {
    const sbs_stages* stages;
    int symbol, stage;
    int above;        /* the level of the symbol's first stage, or -1 if this is it */
    unsigned decides; /* label bit b is output bit last_bit - b */
    int last_bit;
    int nearest; /* the lowest level that the centre depends on */
    int ranks;   /* on a grid: how many values there are, from lowest to -lowest */
    double lowest;
    double gain, inverse_gain; /* both 0 where the channel has lost this dimension */
    double linear_gain;        /* the gain when no other level is decided */
    double weight;             /* of the ridge */
} sbs_tree_level;

typedef struct {
    sbs_tree_level* level;
    double* r;       /* [levels][levels] */
    double* rotate;  /* [levels][rows]: from samples to targets */
    double* offset;  /* [rows]: the samples of the constellations' means */
    double scale;    /* of the samples: 1, unless their squares would leave the range of a double */
    double shortest; /* the least squared length of a column that is not zero */
    double ridge;    /* 1 for MMSE; a level's weight is ridge / (2 variance) */
    int last_level[SBS_MAX_SYMBOLS]; /* where each symbol's label is complete */
} sbs_tree;

/* Both return false when out of memory, and may be freed all the same. A plan must not be moved. */
bool sbs_tree_plan_init(sbs_tree_plan* plan, const sbs_link* link);
bool sbs_tree_init(sbs_tree* tree, const sbs_tree_plan* plan);
void sbs_tree_plan_free(sbs_tree_plan* plan);
void sbs_tree_free(sbs_tree* tree);

void sbs_tree_factor(sbs_tree* tree, const sbs_tree_plan* plan, const sbs_channel* channel);

#endif
