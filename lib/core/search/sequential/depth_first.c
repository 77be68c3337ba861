/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "depth_first.h"

#include "children.h"

/* The cheapest nodes left are the next siblings along the path. */
static void abandon(sbs_search* s, sbs_zigzag* order, int k, int top)
{
    for (; k < top; k++) {
        const int child = sbs_zigzag_next(&order[k]);
        if (child >= 0)
            s->frontier = sbs_least(s->frontier, sbs_search_visit(s, k, child));
    }
}

static inline sbs_zigzag descend(sbs_search* s, int k)
{
    sbs_search_enter(s, k);
    return sbs_zigzag_around(s, k, s->centre[k]);
}

/* `plain` is a constant in each copy: no sphere, no bias and no penalties. */
__attribute__((always_inline)) static inline void walk(sbs_search* s, int top, bool plain)
{
    sbs_zigzag order[SBS_MAX_LEVELS];
    int k = top - 1;
    order[k] = descend(s, k);
    while (k < top) {
        if (sbs_search_must_stop(s)) {
            abandon(s, order, k, top);
            return;
        }
        const int child = sbs_zigzag_next(&order[k]);
        if (child < 0) {
            k++;
            continue;
        }
        const double distance = sbs_search_visit(s, k, child);
        const double ahead = plain ? 0 : s->bias * k;
        if (plain ? distance >= sbs_search_bound(s, k + 1)
                  : distance + ahead >= sbs_search_bound(s, k + 1) || distance >= s->radius) {
            k++; /* the other siblings are further still */
            continue;
        }
        const double cost = plain ? distance : distance + sbs_search_penalty(s, k, child);
        sbs_search_step(s, k, child, cost);
        if (plain ? cost >= sbs_search_bound(s, k)
                  : cost + ahead >= sbs_search_bound(s, k) || cost >= s->radius)
            continue;
        if (k > 0) {
            k--;
            order[k] = descend(s, k);
        } else {
            sbs_search_offer(s);
            k += distance >= sbs_search_bound(s, 1);
        }
    }
}

void sbs_depth_first(sbs_search* s, int top)
{
    if (s->radius == INFINITY && s->bias == 0 && !s->penalties.active)
        walk(s, top, true);
    else
        walk(s, top, false);
}
