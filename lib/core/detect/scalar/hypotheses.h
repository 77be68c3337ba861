/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The leaves that a search keeps, and the bounds that follow from them. Leaves may come in any
 * order.
 *
 * It keeps one of two things:
 *   - a list of the cheapest leaves. A hard decision is a list of one.
 *   - (per_bit) the best leaf, and for each bit b its counter-hypothesis: the cheapest leaf whose
 *     bit b differs from the best one's. Then |LLR_b| = counter_cost[b] - best, before the prior.
 *
 * Invariant: a node may be dropped once its cost reaches the bit_bound of every bit in which a leaf
 * under it could differ from the best. Those are the bits that its path has flipped already
 * (sbs_search.flipped_bound) and all that are undecided (undecided_bound). */
#ifndef SBS_DETECT_SCALAR_HYPOTHESES_H
#define SBS_DETECT_SCALAR_HYPOTHESES_H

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
    double best;  /* the least cost so far */
    double bound; /* no leaf from this cost on can change the output */
    /* The same for a node at level k, as far as its undecided bits go. */
    double undecided_bound[SBS_MAX_LEVELS + 1];

    /* The list. */
    sbs_list_rule rule;
    sbs_heap kept;     /* the costliest on top */
    uint16_t* storage; /* [id][symbol] */
    int listed;        /* these three are set by sbs_hypotheses_sort */
    uint16_t* labels;  /* [rank][symbol] */
    double* costs;
    double* weights; /* scratch for log-MAP, one for each rank */
    /* The cost of a bit value that is missing from a list with room left, if the decoder knows a
     * better one than the last point's. Otherwise 0. */
    double unlisted;

    /* The counter-hypotheses. */
    const sbs_penalties* penalties;
    double clip;
    double max_cost;                     /* the list's cost rule */
    double last;                         /* the cost of the costliest leaf so far that meets it */
    unsigned best_label[SBS_MAX_LEVELS]; /* of the best leaf's branch at each level */
    double counter_cost[SBS_MAX_VECTOR_BITS]; /* the cheapest leaf so far that flips this bit */
    double bit_bound[SBS_MAX_VECTOR_BITS];    /* that, or where the bit's LLR reaches the clip */
} sbs_hypotheses;

bool sbs_hypotheses_init(sbs_hypotheses* h,
                         const sbs_tree_plan* plan); /* false when out of memory */
void sbs_hypotheses_free(sbs_hypotheses* h);

void sbs_hypotheses_keep_list(sbs_hypotheses* h, sbs_list_rule rule);
/* Where to write the labels of a leaf with this cost, or NULL if the list does not want it. */
uint16_t* sbs_hypotheses_admit(sbs_hypotheses* h, double cost);
bool sbs_hypotheses_contain(const sbs_hypotheses* h, const uint16_t* labels);
/* Ends the search, and puts the list in order. */
void sbs_hypotheses_sort(sbs_hypotheses* h);

/* A finite max_cost gives the LLRs of the list of all points up to that cost, however many. */
void sbs_hypotheses_keep_per_bit(sbs_hypotheses* h, const sbs_penalties* penalties, double clip,
                                 double max_cost);
/* Takes in a leaf, given the label of its branch at each level. */
void sbs_hypotheses_compare(sbs_hypotheses* h, const sbs_tree* tree, const unsigned* labels,
                            double cost);

/* The largest of `so_far` and the bounds of the bits that this branch at level k flips. */
static inline double sbs_hypotheses_flipped_bound(const sbs_hypotheses* h,
                                                  const sbs_tree_level* level, int k,
                                                  unsigned label, double so_far)
{
    for (unsigned bits = (label ^ h->best_label[k]) & level->decides; bits; bits &= bits - 1)
        so_far = sbs_most(so_far, h->bit_bound[level->last_bit - __builtin_ctz(bits)]);
    return so_far;
}

#endif
