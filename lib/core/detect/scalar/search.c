/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/search.h"

/* A few hundred microseconds of work. */
enum { NODES_BETWEEN_POLLS = 8192 };

/* Of the paper's radius. Both SB-Stack and the sphere decoder do less work in this smaller one. */
static const double AUTO_SHARE = 0.5;

void sbs_search_start(sbs_search* s, const sbs_tree* tree, double* samples, const float* prior)
{
    const int n = s->levels, rows = s->plan->rows;
    s->tree = tree;
    for (int i = 0; i < rows; i++)
        samples[i] = (samples[i] - tree->offset[i]) * tree->scale;
    s->outside = sbs_dot(samples, samples, rows);
    for (int k = 0; k < n; k++) {
        s->target[k] = sbs_dot(tree->filter + k * rows, samples, rows);
        s->outside -= tree->level[k].gain * s->target[k] * s->target[k];
    }
    /* The linear detectors remove the regulariser's bias themselves. */
    sbs_penalties_set(&s->penalties, s->plan,
                      s->plan->regularisation == SBS_REGULARISED_CAPPED ? tree->regulariser : 0,
                      prior);

    s->cost[n] = s->flipped_bound[n] = 0;
    s->radius = INFINITY;
    s->inner_radius = 0;
    s->nodes = s->multiplications = 0;
    s->next_check = s->max_nodes < NODES_BETWEEN_POLLS ? s->max_nodes : NODES_BETWEEN_POLLS;
    s->offered_babai = s->stopped = s->cancelled = false;
}

bool sbs_search_check(sbs_search* s)
{
    s->cancelled = s->cancelled || (s->nodes < s->max_nodes && sbs_chunk_cancelled(s->chunk));
    s->stopped = s->cancelled || s->nodes >= s->max_nodes;
    if (!s->stopped) {
        const int64_t poll = s->nodes + NODES_BETWEEN_POLLS;
        s->next_check = poll < s->max_nodes ? poll : s->max_nodes;
    }
    return s->stopped;
}

double sbs_search_first_radius(const sbs_search* s)
{
    /* Equation (15) is 2 n noise_var: four times the mean cost of the sent point. */
    const double from_noise = s->noise_known ? 2.0 * s->levels : INFINITY;
    switch (s->settings->radius_rule) {
    case SBS_RADIUS_FIXED:
        return s->settings->squared_radius;
    case SBS_RADIUS_NOISE:
        return from_noise;
    case SBS_RADIUS_FADING:
        return sbs_least(from_noise, s->tree->shortest);
    default:
        return sbs_least(from_noise * AUTO_SHARE, s->tree->shortest);
    }
}

bool sbs_search_grow(sbs_search* s)
{
    if (s->stopped || s->hypotheses.bound <= s->radius)
        return false;
    s->inner_radius = s->radius;
    s->radius *= 2;
    return true;
}

void sbs_search_labels(const sbs_search* s, uint16_t* labels)
{
    for (int symbol = 0; symbol < s->plan->link->symbols; symbol++) {
        const int k = s->tree->last_level[symbol];
        labels[symbol] = (uint16_t)sbs_search_branches(s, k)[s->choice[k]].label;
    }
}

void sbs_search_offer(sbs_search* s)
{
    if (s->cost[0] < s->inner_radius)
        return;
    if (!s->hypotheses.per_bit) {
        uint16_t* labels = sbs_hypotheses_admit(&s->hypotheses, s->cost[0]);
        if (labels)
            sbs_search_labels(s, labels);
        return;
    }
    unsigned labels[SBS_MAX_LEVELS];
    for (int k = 0; k < s->levels; k++)
        labels[k] = sbs_search_branches(s, k)[s->choice[k]].label;
    sbs_hypotheses_compare(&s->hypotheses, s->tree, labels, s->cost[0]);
    for (int k = s->levels - 1; k >= 0; k--)
        sbs_search_step(s, k, s->choice[k], s->cost[k]);
}
