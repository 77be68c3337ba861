/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/pohst.h"

#include "detect/scalar/baselines.h"
#include "detect/scalar/children.h"

static double radius_at(const sbs_search* s, int k, bool shrinks)
{
    return shrinks ? sbs_least(s->radius, sbs_search_bound(s, k)) : s->radius;
}

static sbs_range descend(sbs_search* s, int k, bool shrinks)
{
    sbs_search_enter(s, k);
    return sbs_children_in_sphere(s, k, radius_at(s, k + 1, shrinks));
}

/* When the sphere shrinks, the walk carries on from where it is rather than from the root. */
void sbs_pohst(sbs_search* s, bool shrinks, void (*at_leaf)(sbs_search* s, void* context),
               void* context)
{
    sbs_range left[SBS_MAX_LEVELS];
    int k = s->levels - 1;
    left[k] = descend(s, k, shrinks);
    while (k < s->levels) {
        const double radius = radius_at(s, k + 1, shrinks);
        if (left[k].first >= left[k].end || s->cost[k + 1] >= radius) {
            k++;
            continue;
        }
        if (sbs_search_must_stop(s))
            return;
        const int child = left[k].first++;
        const double distance = sbs_search_visit(s, k, child);
        sbs_search_step(s, k, child, distance + sbs_search_penalty(s, k, child));
        if (distance >= radius && s->value[k] > s->centre[k]) {
            k++; /* past the upper bound of the shrunken sphere */
        } else if (s->cost[k] >= radius_at(s, k, shrinks)) {
            continue;
        } else if (k == 0) {
            at_leaf(s, context);
        } else {
            k--;
            left[k] = descend(s, k, shrinks);
        }
    }
}

void sbs_pohst_offer(sbs_search* s, void* context)
{
    (void)context;
    if (s->cost[0] < sbs_search_bound(s, 0))
        sbs_search_offer(s);
}

void sbs_sphere(sbs_search* s)
{
    s->radius = sbs_search_first_radius(s);
    do
        sbs_pohst(s, true, sbs_pohst_offer, NULL);
    while (sbs_search_grow(s));
}

/* An infinite sphere that never shrinks holds every point. */
void sbs_exhaustive(sbs_search* s) { sbs_pohst(s, false, sbs_pohst_offer, NULL); }
