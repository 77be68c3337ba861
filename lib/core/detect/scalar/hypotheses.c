/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/hypotheses.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Bounds exclude what they equal. This makes one include its own cost, and ties with it. */
static double just_above(double cost) { return cost + fabs(cost) * 1e-15; }

static void set_bound(sbs_hypotheses* h, double bound)
{
    h->bound = bound;
    for (int k = 0; k <= h->plan->levels; k++)
        h->undecided_bound[k] = bound;
}

bool sbs_hypotheses_init(sbs_hypotheses* h, const sbs_tree_plan* plan)
{
    const size_t labels = (size_t)SBSTACK_MAX_LIST * plan->link->symbols;
    *h = (sbs_hypotheses){ .plan = plan,
                           .kept.entry = malloc(SBSTACK_MAX_LIST * sizeof(sbs_heap_entry)),
                           .storage = malloc(labels * sizeof(uint16_t)),
                           .labels = malloc(labels * sizeof(uint16_t)),
                           .costs = malloc(SBSTACK_MAX_LIST * sizeof(double)),
                           .weights = malloc(SBSTACK_MAX_LIST * sizeof(double)) };
    return h->kept.entry && h->storage && h->labels && h->costs && h->weights;
}

void sbs_hypotheses_free(sbs_hypotheses* h)
{
    free(h->kept.entry);
    free(h->storage);
    free(h->labels);
    free(h->costs);
    free(h->weights);
}

void sbs_hypotheses_keep_list(sbs_hypotheses* h, sbs_list_rule rule)
{
    const int bits = h->plan->link->bits;
    if (bits < 30 && rule.capacity > 1 << bits)
        rule.capacity = 1 << bits;
    h->per_bit = false;
    h->rule = rule;
    h->kept.size = 0;
    h->unlisted = 0;
    h->best = INFINITY;
    set_bound(h, INFINITY);
}

static double list_ceiling(const sbs_hypotheses* h)
{
    return just_above(sbs_least(h->rule.max_cost, h->best + h->rule.window));
}

static uint16_t* stored(const sbs_hypotheses* h, int id)
{
    return h->storage + id * h->plan->link->symbols;
}

uint16_t* sbs_hypotheses_admit(sbs_hypotheses* h, double cost)
{
    if (cost >= h->bound)
        return NULL;
    sbs_heap* kept = &h->kept;
    const int id = kept->size < h->rule.capacity ? kept->size : sbs_heap_pop(kept).id;
    sbs_heap_push(kept, -cost, id);
    h->best = sbs_least(h->best, cost);
    const double last = kept->size == h->rule.capacity ? -kept->entry[0].key : INFINITY;
    set_bound(h, sbs_most(h->best, sbs_least(last, list_ceiling(h))));
    return stored(h, id);
}

bool sbs_hypotheses_contain(const sbs_hypotheses* h, const uint16_t* labels)
{
    for (int id = 0; id < h->kept.size; id++)
        if (!memcmp(stored(h, id), labels, h->plan->link->symbols * sizeof *labels))
            return true;
    return false;
}

void sbs_hypotheses_sort(sbs_hypotheses* h)
{
    const int symbols = h->plan->link->symbols;
    while (h->kept.size > 1 && -h->kept.entry[0].key >= list_ceiling(h))
        sbs_heap_pop(&h->kept);
    h->listed = h->kept.size;
    for (int rank = h->listed - 1; rank >= 0; rank--) {
        const sbs_heap_entry last = sbs_heap_pop(&h->kept);
        h->costs[rank] = -last.key;
        for (int s = 0; s < symbols; s++)
            h->labels[rank * symbols + s] = stored(h, last.id)[s];
    }
}

void sbs_hypotheses_keep_per_bit(sbs_hypotheses* h, const sbs_penalties* penalties, double clip,
                                 double max_cost)
{
    h->per_bit = true;
    h->penalties = penalties;
    h->clip = clip;
    h->max_cost = just_above(max_cost);
    h->last = -INFINITY;
    h->best = INFINITY;
    for (int b = 0; b < h->plan->link->bits; b++)
        h->counter_cost[b] = h->bit_bound[b] = INFINITY;
    set_bound(h, INFINITY);
}

/* While a bit has no listed counter-hypothesis, its LLR may rest on the last listed point, and any
 * leaf that meets the cost rule may be that point. */
static void apply_max_cost(sbs_hypotheses* h, double cost)
{
    const double bound = sbs_most(h->best, h->max_cost);
    if (cost < h->max_cost)
        h->last = sbs_most(h->last, cost);
    bool last_matters = false;
    for (int b = 0; b < h->plan->link->bits; b++) {
        last_matters |= h->counter_cost[b] >= h->max_cost && h->bit_bound[b] > h->last;
        h->bit_bound[b] = sbs_least(h->bit_bound[b], bound);
    }
    if (last_matters)
        set_bound(h, bound);
}

/* Where the leaf and the best one differ in a bit, the costlier of the two is a counter-hypothesis:
 *     counter_cost[b] = min(counter_cost[b], max(cost, best)),
 *     bit_bound[b] = min(counter_cost[b], best + clip + the prior's support for the best one's
 * bit). */
void sbs_hypotheses_compare(sbs_hypotheses* h, const sbs_tree* tree, const unsigned* labels,
                            double cost)
{
    const bool wins = cost < h->best;
    const double loser = sbs_most(cost, h->best), best = sbs_least(cost, h->best);
    const double ceiling = just_above(best) + h->clip;
    double highest[SBS_MAX_LEVELS];
    h->best = h->bound = h->undecided_bound[0] = best;

    for (int k = 0; k < h->plan->levels; k++) {
        const sbs_tree_level* level = &tree->level[k];
        const unsigned flipped = labels[k] ^ h->best_label[k];
        if (wins)
            h->best_label[k] = labels[k];
        double undecided = h->undecided_bound[k];
        highest[k] = 0;
        for (unsigned bits = level->decides; bits; bits &= bits - 1) {
            const int b = __builtin_ctz(bits), bit = level->last_bit - b;
            h->counter_cost[bit] =
                sbs_least(h->counter_cost[bit], flipped >> b & 1 ? loser : INFINITY);
            /* The clip applies to the extrinsic value. A flip against the prior will have to pay
             * for it, so a node that has not yet reached the symbol must leave room for that. */
            const double prior = h->penalties->prior[bit];
            const double support = h->best_label[k] >> b & 1 ? prior : -prior;
            h->bit_bound[bit] = sbs_least(h->counter_cost[bit], ceiling + support);
            highest[k] = sbs_most(highest[k], h->bit_bound[bit]);
            undecided = sbs_most(undecided, h->bit_bound[bit] - sbs_most(support, 0));
        }
        h->undecided_bound[k + 1] = undecided;
        h->bound = sbs_most(h->bound, highest[k]);
    }
    /* Between a symbol's two stages, a node may have paid already. */
    for (int k = 0; h->penalties->has_prior && k < h->plan->levels; k++)
        for (int j = k + 1; j <= tree->level[k].above; j++)
            h->undecided_bound[j] = sbs_most(h->undecided_bound[j], highest[k]);
    if (h->max_cost < INFINITY)
        apply_max_cost(h, cost);
}
