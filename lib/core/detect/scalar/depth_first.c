/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/depth_first.h"

#include "detect/scalar/children.h"

static inline sbs_zigzag descend(sbs_search* s, int k)
{
    sbs_search_enter(s, k);
    return sbs_zigzag_around(s, k, s->centre[k]);
}

/* order[k] hands out level k's children nearest first. So a child whose distance alone reaches the
 * bound ends its level, while one that fails by its penalty or its flipped bits does not. */
void sbs_depth_first(sbs_search* s, int top)
{
    sbs_zigzag order[SBS_MAX_LEVELS];
    int k = top - 1;
    order[k] = descend(s, k);
    while (k < top) {
        if (sbs_search_must_stop(s))
            return;
        const int child = sbs_zigzag_next(&order[k]);
        const double distance = child < 0 ? INFINITY : sbs_search_visit(s, k, child);
        const double ahead = s->bias * k;
        if (distance >= s->radius || distance + ahead >= sbs_search_bound(s, k + 1)) {
            k++; /* the other siblings are further still */
            continue;
        }
        const double cost = distance + sbs_search_penalty(s, k, child);
        sbs_search_step(s, k, child, cost);
        if (cost >= s->radius || cost + ahead >= sbs_search_bound(s, k))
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
