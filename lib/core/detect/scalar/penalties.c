/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/penalties.h"

#include "linalg/real.h"

#include <math.h>
#include <stdlib.h>

/* A surer prior says no more, and would round the distances away. */
static const double MAX_PRIOR = 1e9;

bool sbs_penalties_init(sbs_penalties* penalties, const sbs_tree_plan* plan)
{
    *penalties = (sbs_penalties){ 0 };
    for (int s = 0; s < plan->link->symbols; s++) {
        penalties->of[s] = calloc(plan->stages[s]->branches, sizeof(double));
        if (!penalties->of[s])
            return false;
    }
    return true;
}

void sbs_penalties_free(sbs_penalties* penalties)
{
    for (int s = 0; s < SBS_MAX_SYMBOLS; s++)
        free(penalties->of[s]);
}

/* The branches that are whole points, among a root and those under it. */
static sbs_range points_of(const sbs_stages* stages, int root)
{
    return stages->count == 2 ? stages->branch[root].next : (sbs_range){ root, root + 1 };
}

/* Writes what the regulariser adds to each point, and returns the largest. */
static double write_regulariser(double* penalty, const sbs_stages* stages, double regulariser)
{
    const double upper = regulariser / (2 * stages->variance[0]);
    const double lower = stages->count == 2 ? regulariser / (2 * stages->variance[1]) : 0;
    double largest = 0;
    for (int root = 0; root < stages->roots; root++) {
        const sbs_range points = points_of(stages, root);
        for (int p = points.first; p < points.end; p++) {
            const double a = stages->branch[root].value, b = stages->branch[p].value;
            penalty[p] = upper * a * a + lower * b * b;
            largest = sbs_most(largest, penalty[p]);
        }
    }
    return largest;
}

static double prior_cost(const double* prior, int bits, unsigned label)
{
    double cost = 0;
    for (int b = 0; b < bits; b++)
        cost += sbs_most(label >> (bits - 1 - b) & 1 ? -prior[b] : prior[b], 0);
    return cost;
}

static void set_symbol(sbs_penalties* penalties, const sbs_tree_plan* plan, int s)
{
    const sbs_stages* stages = plan->stages[s];
    const double* prior = penalties->prior + plan->link->first_bit[s];
    const int prior_bits = penalties->has_prior ? plan->link->alphabet[s]->bits : 0;
    double* penalty = penalties->of[s];
    const double largest = write_regulariser(penalty, stages, penalties->regulariser);
    penalties->constant += largest;

    for (int root = 0; root < stages->roots; root++) {
        const sbs_range points = points_of(stages, root);
        double cheapest = INFINITY;
        for (int p = points.first; p < points.end; p++) {
            penalty[p] =
                largest - penalty[p] + prior_cost(prior, prior_bits, stages->branch[p].label);
            cheapest = sbs_least(cheapest, penalty[p]);
        }
        for (int p = points.first; p < points.end; p++)
            penalty[p] -= cheapest;
        penalty[root] = cheapest;
    }
}

void sbs_penalties_set(sbs_penalties* penalties, const sbs_tree_plan* plan, double regulariser,
                       const float* prior)
{
    if (!prior && !penalties->has_prior && regulariser == penalties->regulariser)
        return;
    for (int b = 0; b < plan->link->bits; b++)
        penalties->prior[b] = prior ? sbs_least(sbs_most(prior[b], -MAX_PRIOR), MAX_PRIOR) : 0;
    penalties->has_prior = prior;
    penalties->regulariser = regulariser;
    penalties->active = prior || regulariser > 0;
    penalties->constant = 0;
    for (int s = 0; s < plan->link->symbols; s++)
        set_symbol(penalties, plan, s);
}
