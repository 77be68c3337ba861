/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One target's search of Z^n, in the coordinates of the reduced basis. The tree is that of the
 * detectors with no constellation to cut it: level n - 1 is under the root. The whole number
 * value[k] adds to a path's squared distance
 *     gain[k] * (centre - value[k])^2,    centre = target[k] - sum_{j>k} r[k][j] * value[j],
 * where gain[k] = |b*_k|^2, r[k][j] = mu[j][k], and target[k] is the target's own mu along b*_k.
 * Invariant: cost[k] is that sum over the levels from k upwards, and cost[n] is 0. */
#ifndef SBS_LATTICE_WALK_H
#define SBS_LATTICE_WALK_H

#include "base/heap.h"
#include "lattice/basis.h"
#include "linalg/real.h"

#include <math.h>
#include <sbstack/lattice.h>

typedef struct {
    double cost, value;
    int parent, level;
} sbs_walk_node;

typedef struct sbs_walk {
    int n;
    double r[SBS_MAX_RANK][SBS_MAX_RANK]; /* [k][j], for j > k */
    double gain[SBS_MAX_RANK], inverse_gain[SBS_MAX_RANK];

    double target[SBS_MAX_RANK];
    double low[SBS_MAX_RANK], high[SBS_MAX_RANK]; /* the region, if `boxed` */
    bool boxed;
    double radius; /* squared; only cheaper nodes are inside */
    double bound;  /* no leaf from this cost on is wanted */
    /* Gets the path on each leaf that is below both, and may lower the bound. */
    void (*at_leaf)(struct sbs_walk* walk);
    void* context;

    /* The path in hand. */
    double value[SBS_MAX_RANK], cost[SBS_MAX_RANK + 1];

    sbs_walk_node* node; /* the stack's storage */
    sbs_heap waiting;
    int capacity;

    const sbstack_lattice_query* query;
    int64_t nodes, multiplications, max_nodes, next_check;
    sbstack_status status; /* anything but SBSTACK_OK ends the walk */
} sbs_walk;

static inline double sbs_walk_centre(const sbs_walk* w, int k)
{
    return w->target[k] - sbs_dot(w->r[k] + k + 1, w->value + k + 1, w->n - 1 - k);
}

/* Sets the path to the Babai point. Not counted. */
void sbs_walk_babai(sbs_walk* w);

/* Best first. If `tightens`, the bound cuts the children too, where the paper has only the sphere.
 */
void sbs_walk_stack(sbs_walk* w, bool tightens);

/* Depth first, each level from its lower bound to its upper one. */
void sbs_walk_pohst(sbs_walk* w);

/* Depth first and nearest first, under the path's node at level `top`. */
void sbs_walk_schnorr_euchner(sbs_walk* w, int top);

#endif
