/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One received vector's search: its tree, the path in hand, the leaves kept and the counts.
 *
 * Every decoder is an order of walking the same tree. It offers leaves to the hypotheses, which
 * answer with a bound: the cost from which a node can no longer change the output.
 *
 * A node's cost is its partial distance (tree.h) plus its penalties, in units of the noise
 * variance. Invariant: cost[k] >= cost[k + 1], so a node's cost is a lower bound for every leaf
 * under it. */
#ifndef SBS_DETECT_SCALAR_SEARCH_H
#define SBS_DETECT_SCALAR_SEARCH_H

#include "detect/job.h"
#include "detect/scalar/hypotheses.h"
#include "detect/scalar/penalties.h"
#include "linalg/real.h"

#include <math.h>

typedef struct sbs_search {
    const sbs_settings* settings;
    const sbs_tree_plan* plan;
    const sbs_tree* tree;
    int levels;
    bool noise_known;
    double target[SBS_MAX_LEVELS];
    double outside; /* the cost of the samples' part that no point can reach */
    sbs_penalties penalties;
    sbs_hypotheses hypotheses;

    /* The path in hand. Entry k holds once the levels from k upwards are decided. */
    int choice[SBS_MAX_LEVELS]; /* an index into the level's branches */
    double value[SBS_MAX_LEVELS], centre[SBS_MAX_LEVELS];
    double cost[SBS_MAX_LEVELS + 1];
    /* The largest bit_bound among the bits in which it differs from the best leaf. */
    double flipped_bound[SBS_MAX_LEVELS + 1];

    double bias;         /* equation (17): what a node is charged for each level still to come */
    double radius;       /* squared; only cheaper nodes are inside */
    double inner_radius; /* an earlier and smaller sphere has offered the leaves below this cost */
    bool offered_babai;  /* the decision-feedback (Babai) point has been offered */

    const sbs_chunk* chunk;
    int64_t nodes, multiplications;
    int64_t max_nodes, next_check;
    bool stopped, cancelled;
    bool has_fallback; /* if it stops, another detector gives the answer */
} sbs_search;

/* Starts on whitened samples, which it overwrites. prior may be NULL. */
void sbs_search_start(sbs_search* s, const sbs_tree* tree, double* samples, const float* prior);

/* The first sphere, by the option radius_rule. */
double sbs_search_first_radius(const sbs_search* s);

/* Doubles the sphere and returns true, unless the search has stopped or the bound lies inside it.
 */
bool sbs_search_grow(sbs_search* s);

/* Offers the path, which has reached level 0, to the hypotheses. */
void sbs_search_offer(sbs_search* s);
void sbs_search_labels(const sbs_search* s, uint16_t* labels);

/* What a point costs in the API's terms, less what it costs in the tree. */
static inline double sbs_search_base(const sbs_search* s)
{
    return s->outside - s->penalties.constant;
}

bool sbs_search_check(sbs_search* s);

/* Whether the nodes have run out or the caller has cancelled. */
static inline bool sbs_search_must_stop(sbs_search* s)
{
    return s->nodes >= s->next_check && sbs_search_check(s);
}

/* The cost from which the path's node at level k is of no use. */
static inline double sbs_search_bound(const sbs_search* s, int k)
{
    return sbs_most(s->hypotheses.undecided_bound[k], s->flipped_bound[k]);
}

static inline const sbs_branch* sbs_search_branches(const sbs_search* s, int k)
{
    return s->tree->level[k].stages->branch;
}

static inline sbs_range sbs_search_children(const sbs_search* s, int k)
{
    const sbs_tree_level* level = &s->tree->level[k];
    return level->above < 0 ? (sbs_range){ 0, level->stages->roots }
                            : level->stages->branch[s->choice[level->above]].next;
}

/* Finds level k's centre from the path above it. */
static inline void sbs_search_enter(sbs_search* s, int k)
{
    const double* r = s->tree->r + k;
    double centre = s->target[k];
    /* From the root down, so that only the last product waits for the latest choice. */
    for (int j = s->levels - 1; j >= s->tree->level[k].lowest_term; j--)
        centre -= r[j * s->levels] * s->value[j];
    s->centre[k] = centre;
    s->multiplications += s->levels - 1 - k;
}

/* Visits a child at level k, and returns its cost without its own penalty. */
static inline double sbs_search_visit(sbs_search* s, int k, int child)
{
    const double error = s->centre[k] - sbs_search_branches(s, k)[child].value;
    s->nodes++;
    s->multiplications += SBS_MULTIPLICATIONS_FOR_NODE;
    return s->cost[k + 1] + s->tree->level[k].gain * error * error;
}

static inline double sbs_search_penalty(const sbs_search* s, int k, int child)
{
    return s->penalties.active ? s->penalties.of[s->tree->level[k].symbol][child] : 0;
}

/* Moves the path to a child at level k. */
static inline void sbs_search_step(sbs_search* s, int k, int child, double cost)
{
    const sbs_branch* branch = &sbs_search_branches(s, k)[child];
    s->choice[k] = child;
    s->value[k] = branch->value;
    s->cost[k] = cost;
    s->flipped_bound[k] = s->hypotheses.per_bit
                              ? sbs_hypotheses_flipped_bound(&s->hypotheses, &s->tree->level[k], k,
                                                             branch->label, s->flipped_bound[k + 1])
                              : 0;
}

#endif
