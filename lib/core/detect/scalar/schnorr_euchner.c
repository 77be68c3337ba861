/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Schnorr and Euchner's decoder is the rival in the benchmark, so its usual case, a grid with no
 * penalties, has a loop of its own that finds the children by arithmetic alone. */
#include "detect/scalar/baselines.h"

#include "base/inline.h"
#include "detect/scalar/depth_first.h"

/* The children of one node, by their rank along the axis. */
typedef struct {
    double centre; /* as a rank */
    int rank, below, above;
} zigzag;

static inline void enter(sbs_search* s, zigzag* z, int k)
{
    const sbs_tree_level* level = &s->tree->level[k];
    sbs_search_enter(s, k);
    z->centre = s->centre[k] - level->lowest;
    z->rank = (int)(sbs_least(sbs_most(s->centre[k], level->lowest), -level->lowest) +
                    (0.5 - level->lowest));
    z->below = z->rank - 1;
    z->above = z->rank + 1;
}

static inline bool next_sibling(zigzag* z, int ranks)
{
    const bool down = z->below >= 0, up = z->above < ranks;
    if (down && (!up || z->centre + z->centre < z->below + z->above))
        z->rank = z->below--;
    else if (up)
        z->rank = z->above++;
    return down || up;
}

static inline void choose(sbs_search* s, int k, int rank)
{
    s->choice[k] = sbs_search_children(s, k).first + rank;
}

/* The walk of depth_first.c. A value is lowest + rank, so the nearest child is the rounded centre.
 * order[k] to order[n - 1] hold the path, and s->choice is filled in only where it is read.
 * per_bit is a constant in each copy. */
INLINE void walk_grid(sbs_search* s, bool per_bit)
{
    const int n = s->levels;
    const sbs_tree_level* level = s->tree->level;
    zigzag order[SBS_MAX_LEVELS];
    int k = n - 1;
    enter(s, &order[k], k);
    while (!sbs_search_must_stop(s)) {
        const double error = order[k].centre - order[k].rank;
        const double cost = s->cost[k] = s->cost[k + 1] + level[k].gain * error * error;
        s->value[k] = level[k].lowest + order[k].rank;
        s->nodes++;
        s->multiplications += SBS_MULTIPLICATIONS_FOR_NODE;

        bool wanted = cost < (per_bit ? sbs_search_bound(s, k + 1) : s->hypotheses.bound);
        const bool siblings_too = wanted;
        if (per_bit && wanted) {
            choose(s, k, order[k].rank);
            sbs_search_step(s, k, s->choice[k], cost);
            wanted = cost < sbs_search_bound(s, k);
        }
        if (wanted && k > 0) {
            k--;
            enter(s, &order[k], k);
            continue;
        }
        if (wanted) {
            for (int j = n - 1; !per_bit && j >= 0; j--)
                choose(s, j, order[j].rank);
            sbs_search_offer(s);
        }
        k += !siblings_too || (wanted && cost >= s->hypotheses.bound);
        while (k < n && !next_sibling(&order[k], level[k].ranks))
            k++;
        if (k == n)
            return;
    }
}

void sbs_schnorr_euchner(sbs_search* s)
{
    if (!s->plan->on_grid || s->penalties.active)
        sbs_depth_first(s, s->levels);
    else if (s->hypotheses.per_bit)
        walk_grid(s, true);
    else
        walk_grid(s, false);
}
