/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fano's decoder keeps one path and a threshold. A node's metric is equation (17). */
#include "detect/scalar/baselines.h"

#include "detect/scalar/children.h"

typedef struct {
    double threshold, step;
    double refused; /* the least metric that the threshold has turned away since it last rose */
    sbs_zigzag order[SBS_MAX_LEVELS];
} fano;

static double metric(const sbs_search* s, int k, double cost)
{
    return cost - s->bias * (s->levels - k);
}

static bool allows(fano* f, double value)
{
    if (value > f->threshold)
        f->refused = sbs_least(f->refused, value);
    return value <= f->threshold;
}

/* The first multiple of the step that is not below the value. */
static double round_up(const fano* f, double value)
{
    return sbs_most(value, ceil(value / f->step) * f->step);
}

/* Moves to the next child at level k that the threshold allows, if there is one. */
static bool move_forward(sbs_search* s, fano* f, int k)
{
    for (int child; (child = sbs_zigzag_next(&f->order[k])) >= 0;) {
        const double distance = sbs_search_visit(s, k, child);
        if (!allows(f, metric(s, k, distance)))
            return false;
        sbs_search_step(s, k, child, distance + sbs_search_penalty(s, k, child));
        if (allows(f, metric(s, k, s->cost[k])))
            return true;
    }
    return false;
}

void sbs_fano(sbs_search* s)
{
    if (s->hypotheses.per_bit || s->hypotheses.rule.capacity > 1) {
        sbs_schnorr_euchner(s); /* Fano's rules stop at one leaf */
        return;
    }
    fano f = { .step = s->settings->fano_step, .refused = INFINITY };
    s->bias = sbs_least(s->settings->bias, 1e9);
    int k = s->levels - 1; /* the level that the path's last node looks down on */
    sbs_search_enter(s, k);
    f.order[k] = sbs_zigzag_around(s, k, s->centre[k]);

    while (!sbs_search_must_stop(s)) {
        if (move_forward(s, &f, k)) {
            if (k == 0) {
                sbs_search_offer(s);
                return;
            }
            const bool first_visit = metric(s, k + 1, s->cost[k + 1]) > f.threshold - f.step;
            if (first_visit)
                f.threshold = sbs_least(f.threshold, round_up(&f, metric(s, k, s->cost[k])));
            sbs_search_enter(s, --k);
        } else if (k + 1 < s->levels && allows(&f, metric(s, k + 2, s->cost[k + 2]))) {
            k++;
            continue;
        } else {
            /* Thresholds that would only repeat the same walk are skipped. */
            f.threshold = sbs_most(f.threshold + f.step, round_up(&f, f.refused));
            f.refused = INFINITY;
        }
        f.order[k] = sbs_zigzag_around(s, k, s->centre[k]);
    }
}
