/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The list decoders, which enumerate a sphere of fixed size. */
#include "detect/scalar/baselines.h"

#include "detect/scalar/pohst.h"

#include <string.h>

/* Equation (23), with zeta such that the sent point is inside 999 times in 1000. The whitened noise
 * has a gamma distribution, whose quantile is taken by Wilson and Hilferty's cube. */
static double likely_radius(const sbs_search* s)
{
    const double normal_quantile = 3.09, rows = s->plan->link->rows, spread = 1 / (9 * rows);
    const double quantile = rows * pow(1 - spread + normal_quantile * sqrt(spread), 3);
    return sbs_most(quantile - s->outside, s->levels / 2.0);
}

void sbs_list_sphere(sbs_search* s)
{
    /* A hard decision needs no list, so its sphere may shrink. */
    if (s->hypotheses.rule.capacity == 1) {
        sbs_sphere(s);
        return;
    }
    const bool by_rule = s->settings->radius_rule != SBS_RADIUS_AUTO;
    s->radius = by_rule ? sbs_search_first_radius(s) : likely_radius(s);
    do
        sbs_pohst(s, false, sbs_pohst_offer, NULL);
    while (s->hypotheses.best == INFINITY && sbs_search_grow(s));
    s->hypotheses.unlisted = s->radius;
}

/* Equation (26) with mu = 1. A face of the constellation through the centre hides up to half of the
 * sphere, but not the points that lie in the face, so each one counts as alpha = 4/3. */
static double shifted_radius(const sbs_search* s)
{
    double log_volume = log(s->hypotheses.rule.capacity);
    int n = 0;
    for (int k = 0; k < s->levels; k++) {
        const sbs_range all = sbs_search_children(s, k);
        if (s->tree->level[k].gain == 0)
            continue;
        n++;
        log_volume += log(s->tree->level[k].gain) / 2;
        if (s->choice[k] == all.first || s->choice[k] == all.end - 1)
            log_volume += log(4.0 / 3);
    }
    log_volume -= sbs_log_unit_ball(n);
    return n ? exp(2 * log_volume / n) : 1;
}

typedef struct {
    double target[SBS_MAX_LEVELS]; /* of the received point */
    bool penalised;
    double inner; /* the squared radius that is already listed */
    int found;
} shifted_search;

/* Finds the ML point and makes it the path in hand. */
static void go_to_best(sbs_search* s)
{
    const uint16_t* labels = s->hypotheses.labels;
    sbs_schnorr_euchner(s);
    if (s->stopped)
        return;
    sbs_hypotheses_sort(&s->hypotheses);
    for (int k = 0; k < s->levels; k++) {
        const sbs_tree_level* level = &s->tree->level[k];
        const sbs_stages* stages = level->stages;
        int b = level->stage ? stages->roots : 0;
        if (level->stage == stages->count - 1) {
            while (stages->branch[b].label != labels[level->symbol])
                b++;
        } else {
            while (stages->branch[b].next.end <= s->choice[s->tree->last_level[level->symbol]])
                b++;
        }
        s->choice[k] = b;
        s->value[k] = stages->branch[b].value;
    }
}

/* A leaf near the ML point is listed under its distance from the received point. */
static void list_leaf(sbs_search* s, void* context)
{
    shifted_search* moved = context;
    if (s->cost[0] < moved->inner)
        return;
    double cost = 0;
    for (int k = 0; k < s->levels; k++) {
        const sbs_tree_level* level = &s->tree->level[k];
        const double error = s->centre[k] - s->value[k] + (moved->target[k] - s->target[k]);
        cost += level->gain * error * error;
        if (moved->penalised)
            cost += s->penalties.of[level->symbol][s->choice[k]];
    }
    s->multiplications += SBS_MULTIPLICATIONS_FOR_NODE * s->levels;
    moved->found++;
    uint16_t* labels = sbs_hypotheses_admit(&s->hypotheses, cost);
    if (labels)
        sbs_search_labels(s, labels);
}

void sbs_shifted_sphere(sbs_search* s)
{
    const int n = s->levels;
    const sbs_list_rule rule = s->hypotheses.rule;
    sbs_hypotheses_keep_list(&s->hypotheses, (sbs_list_rule){ 1, INFINITY, INFINITY });
    if (rule.capacity == 1) {
        sbs_schnorr_euchner(s);
        return;
    }
    go_to_best(s);
    if (s->stopped)
        return;
    const double best = s->hypotheses.best;
    uint16_t best_labels[SBS_MAX_SYMBOLS];
    sbs_search_labels(s, best_labels);
    sbs_hypotheses_keep_list(&s->hypotheses, rule);

    shifted_search moved = { .penalised = s->penalties.active };
    memcpy(moved.target, s->target, sizeof moved.target);
    for (int k = 0; k < n; k++) {
        sbs_search_enter(s, k);
        s->target[k] += s->value[k] - s->centre[k];
    }
    s->penalties.active = false;
    s->radius = shifted_radius(s);
    /* mu doubles the volume until the sphere holds the size that was asked for. */
    while (moved.found < rule.capacity && !s->stopped) {
        sbs_pohst(s, false, list_leaf, &moved);
        moved.inner = s->radius;
        s->radius *= exp2(2.0 / n);
    }
    s->penalties.active = moved.penalised;
    memcpy(s->target, moved.target, sizeof moved.target);

    uint16_t* labels = s->stopped && !sbs_hypotheses_contain(&s->hypotheses, best_labels)
                           ? sbs_hypotheses_admit(&s->hypotheses, best)
                           : NULL;
    if (labels)
        memcpy(labels, best_labels, s->plan->link->symbols * sizeof *labels);
}
