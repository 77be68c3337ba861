/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/goal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Bounds exclude what they equal. This makes one include its own cost, and ties with it. */
static double just_above(double cost) { return cost + fabs(cost) * 1e-15; }

static void set_bound(sbs_goal* goal, double bound)
{
    goal->bound = bound;
    for (int k = 0; k <= goal->plan->levels; k++)
        goal->open[k] = bound;
}

bool sbs_goal_init(sbs_goal* goal, const sbs_tree_plan* plan)
{
    const size_t labels = (size_t)SBSTACK_MAX_LIST * plan->link->symbols;
    *goal = (sbs_goal){ .plan = plan,
                        .kept.entry = malloc(SBSTACK_MAX_LIST * sizeof(sbs_heap_entry)),
                        .storage = malloc(labels * sizeof(uint16_t)),
                        .labels = malloc(labels * sizeof(uint16_t)),
                        .costs = malloc(SBSTACK_MAX_LIST * sizeof(double)),
                        .weights = malloc(SBSTACK_MAX_LIST * sizeof(double)) };
    return goal->kept.entry && goal->storage && goal->labels && goal->costs && goal->weights;
}

void sbs_goal_free(sbs_goal* goal)
{
    free(goal->kept.entry);
    free(goal->storage);
    free(goal->labels);
    free(goal->costs);
    free(goal->weights);
}

void sbs_goal_want_list(sbs_goal* goal, sbs_list_rule rule)
{
    const int bits = goal->plan->link->bits;
    if (bits < 30 && rule.capacity > 1 << bits)
        rule.capacity = 1 << bits;
    goal->per_bit = false;
    goal->rule = rule;
    goal->kept.size = 0;
    goal->unlisted = 0;
    goal->best = INFINITY;
    set_bound(goal, INFINITY);
}

static double list_ceiling(const sbs_goal* goal)
{
    return just_above(sbs_least(goal->rule.max_cost, goal->best + goal->rule.window));
}

static uint16_t* stored(const sbs_goal* goal, int id)
{
    return goal->storage + id * goal->plan->link->symbols;
}

uint16_t* sbs_goal_admit(sbs_goal* goal, double cost)
{
    if (cost >= goal->bound)
        return NULL;
    sbs_heap* kept = &goal->kept;
    const int id = kept->size < goal->rule.capacity ? kept->size : sbs_heap_pop(kept).id;
    sbs_heap_push(kept, -cost, id);
    goal->best = sbs_least(goal->best, cost);
    const double last = kept->size == goal->rule.capacity ? -kept->entry[0].key : INFINITY;
    set_bound(goal, sbs_most(goal->best, sbs_least(last, list_ceiling(goal))));
    return stored(goal, id);
}

bool sbs_goal_lists(const sbs_goal* goal, const uint16_t* labels)
{
    for (int id = 0; id < goal->kept.size; id++)
        if (!memcmp(stored(goal, id), labels, goal->plan->link->symbols * sizeof *labels))
            return true;
    return false;
}

void sbs_goal_sort(sbs_goal* goal)
{
    const int symbols = goal->plan->link->symbols;
    while (goal->kept.size > 1 && -goal->kept.entry[0].key >= list_ceiling(goal))
        sbs_heap_pop(&goal->kept);
    goal->listed = goal->kept.size;
    for (int place = goal->listed - 1; place >= 0; place--) {
        const sbs_heap_entry last = sbs_heap_pop(&goal->kept);
        goal->costs[place] = -last.key;
        for (int s = 0; s < symbols; s++)
            goal->labels[place * symbols + s] = stored(goal, last.id)[s];
    }
}

void sbs_goal_want_rivals(sbs_goal* goal, const sbs_penalties* penalties, double clip,
                          double max_cost)
{
    goal->per_bit = true;
    goal->penalties = penalties;
    goal->clip = clip;
    goal->max_cost = just_above(max_cost);
    goal->last = -INFINITY;
    goal->best = INFINITY;
    for (int b = 0; b < goal->plan->link->bits; b++)
        goal->rival[b] = goal->limit[b] = INFINITY;
    set_bound(goal, INFINITY);
}

/* While a bit has no listed rival, its LLR may rest on the last listed point, and any leaf that
 * meets the cost rule may be that point. */
static void apply_max_cost(sbs_goal* goal, double cost)
{
    const double bound = sbs_most(goal->best, goal->max_cost);
    if (cost < goal->max_cost)
        goal->last = sbs_most(goal->last, cost);
    bool last_matters = false;
    for (int b = 0; b < goal->plan->link->bits; b++) {
        last_matters |= goal->rival[b] >= goal->max_cost && goal->limit[b] > goal->last;
        goal->limit[b] = sbs_least(goal->limit[b], bound);
    }
    if (last_matters)
        set_bound(goal, bound);
}

void sbs_goal_compare(sbs_goal* goal, const sbs_tree* tree, const unsigned* labels, double cost)
{
    const bool wins = cost < goal->best;
    const double loser = sbs_most(cost, goal->best), best = sbs_least(cost, goal->best);
    const double ceiling = just_above(best) + goal->clip;
    double highest[SBS_MAX_LEVELS];
    goal->best = goal->bound = goal->open[0] = best;

    for (int k = 0; k < goal->plan->levels; k++) {
        const sbs_tree_level* level = &tree->level[k];
        const unsigned flipped = labels[k] ^ goal->best_label[k];
        if (wins)
            goal->best_label[k] = labels[k];
        double open = goal->open[k];
        highest[k] = 0;
        for (unsigned bits = level->decides; bits; bits &= bits - 1) {
            const int b = __builtin_ctz(bits), bit = level->last_bit - b;
            goal->rival[bit] = sbs_least(goal->rival[bit], flipped >> b & 1 ? loser : INFINITY);
            /* The clip applies to the extrinsic value. A flip against the prior will have to pay
             * for it, so a node that has not yet reached the symbol must leave room for that. */
            const double prior = goal->penalties->prior[bit];
            const double support = goal->best_label[k] >> b & 1 ? prior : -prior;
            goal->limit[bit] = sbs_least(goal->rival[bit], ceiling + support);
            highest[k] = sbs_most(highest[k], goal->limit[bit]);
            open = sbs_most(open, goal->limit[bit] - sbs_most(support, 0));
        }
        goal->open[k + 1] = open;
        goal->bound = sbs_most(goal->bound, highest[k]);
    }
    /* Between a symbol's two stages, a node may have paid already. */
    for (int k = 0; goal->penalties->has_prior && k < goal->plan->levels; k++)
        for (int j = k + 1; j <= tree->level[k].above; j++)
            goal->open[j] = sbs_most(goal->open[j], highest[k]);
    if (goal->max_cost < INFINITY)
        apply_max_cost(goal, cost);
}
