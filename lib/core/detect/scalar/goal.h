/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a search is after: a list of the cheapest leaves, of which a hard decision is the shortest,
 * or the best leaf with the cheapest rival for each of its bits. Leaves may come in any order. */
#ifndef SBS_DETECT_SCALAR_GOAL_H
#define SBS_DETECT_SCALAR_GOAL_H

#include "base/heap.h"
#include "detect/scalar/penalties.h"
#include "linalg/real.h"

typedef struct {
    int capacity;
    double max_cost; /* only the best point may cost more */
    double window;   /* and none may cost this much more than the best */
} sbs_list_rule;

typedef struct {
    const sbs_tree_plan* plan;
    bool per_bit;
    double best;
    double bound; /* no leaf from this cost on can change the output */
    /* The same for a node at level k, as far as its undecided bits go. */
    double open[SBS_MAX_LEVELS + 1];

    /* The list. */
    sbs_list_rule rule;
    sbs_heap kept;     /* the costliest on top */
    uint16_t* storage; /* [id][symbol] */
    int listed;        /* these three are set by sbs_goal_sort */
    uint16_t* labels;  /* [place][symbol] */
    double* costs;
    double* weights; /* scratch for log-MAP, one for each place */
    /* The cost of a bit value that is missing from a list with room left, if the decoder knows a
     * better one than the last point's. Otherwise 0. */
    double unlisted;

    /* The rivals. */
    const sbs_penalties* penalties;
    double clip;
    double max_cost, last; /* the list's cost rule, and the costliest leaf so far that meets it */
    unsigned best_label[SBS_MAX_LEVELS];
    double rival[SBS_MAX_VECTOR_BITS]; /* the cheapest leaf so far that flips this bit */
    double limit[SBS_MAX_VECTOR_BITS]; /* that, or where the bit's LLR reaches the clip */
} sbs_goal;

bool sbs_goal_init(sbs_goal* goal, const sbs_tree_plan* plan); /* false when out of memory */
void sbs_goal_free(sbs_goal* goal);

void sbs_goal_want_list(sbs_goal* goal, sbs_list_rule rule);
/* Where to write the labels of a leaf with this cost, or NULL if the list does not want it. */
uint16_t* sbs_goal_admit(sbs_goal* goal, double cost);
bool sbs_goal_lists(const sbs_goal* goal, const uint16_t* labels);
/* Ends the search, and puts the list in order. */
void sbs_goal_sort(sbs_goal* goal);

/* A finite max_cost gives the LLRs of the list of all points up to that cost, however many. */
void sbs_goal_want_rivals(sbs_goal* goal, const sbs_penalties* penalties, double clip,
                          double max_cost);
/* Takes in a leaf, given the label of its branch at each level. */
void sbs_goal_compare(sbs_goal* goal, const sbs_tree* tree, const unsigned* labels, double cost);

/* The largest of `so_far` and the limits of the bits that this branch at level k flips. */
static inline double sbs_goal_flipped(const sbs_goal* goal, const sbs_tree_level* level, int k,
                                      unsigned label, double so_far)
{
    for (unsigned bits = (label ^ goal->best_label[k]) & level->decides; bits; bits &= bits - 1)
        so_far = sbs_most(so_far, goal->limit[level->last_bit - __builtin_ctz(bits)]);
    return so_far;
}

#endif
