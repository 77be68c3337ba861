/* SPDX-License-Identifier: GPL-3.0-or-later */
/* ZF and MMSE, x = R^-1 Q^T y, by back-substitution. With decision feedback each level is sliced
 * before the next one uses it. */
#include "detect/scalar/baselines.h"

#include "detect/mmse_counts.h"
#include "detect/scalar/feedback.h"

/* The regulariser pulls an MMSE estimate towards zero. Taking its weight out removes that bias. */
static sbs_estimate unbias(sbs_search* s, int k, sbs_estimate biased)
{
    const double weight = s->tree->level[k].weight, gain = biased.gain - weight;
    if (weight == 0)
        return biased;
    s->multiplications++;
    if (gain <= 1e-14 * weight)
        return (sbs_estimate){ 0 };
    const double stretch = biased.gain / gain;
    return (sbs_estimate){ biased.centre * stretch, gain, biased.coupling * stretch };
}

/* Back-substitution of the estimates themselves, where feedback would use decisions. */
static void equalise(sbs_search* s)
{
    for (int k = s->levels - 1; k >= 0; k--) {
        sbs_search_enter(s, k);
        s->value[k] = s->centre[k];
    }
}

static sbs_estimate estimate(sbs_search* s, int k, int decided)
{
    return unbias(s, k,
                  s->plan->linear ? (sbs_estimate){ s->centre[k], s->tree->level[k].linear_gain, 0 }
                                  : sbs_estimate_level(s, k, decided));
}

/* The decision needs no cost, so this is not counted. */
static double cost_of_path(sbs_search* s)
{
    const int64_t multiplications = s->multiplications;
    double cost = 0;
    for (int k = 0; k < s->levels; k++) {
        const sbs_tree_level* level = &s->tree->level[k];
        sbs_search_enter(s, k);
        const double value = s->value[k], error = s->centre[k] - value;
        cost += level->gain * error * error - level->weight * value * value +
                sbs_search_penalty(s, k, s->choice[k]);
    }
    s->multiplications = multiplications;
    return cost;
}

void sbs_linear(sbs_search* s, double* llrs)
{
    if (s->plan->linear)
        equalise(s);
    for (int k = s->levels - 1; k >= 0; k -= sbs_slice_depth(s, k)) {
        sbs_estimate estimates[2] = { estimate(s, k, k + 1) };
        if (sbs_slice_depth(s, k) == 2)
            estimates[1] = estimate(s, k - 1, k + 1);
        const int64_t before = s->nodes;
        sbs_slice(s, k, estimates, llrs);
        s->nodes += s->nodes == before; /* rounding visits one */
    }
    if (llrs) {
        for (int b = 0; b < s->plan->link->bits; b++)
            llrs[b] -= s->penalties.prior[b];
        return;
    }
    s->hypotheses.listed = 1;
    s->hypotheses.costs[0] = sbs_job_is_hard(s->chunk->job) ? 0 : cost_of_path(s);
    sbs_search_labels(s, s->hypotheses.labels);
}

bool sbs_count_mmse(const sbs_link* link, sbs_work work[2])
{
    int levels = 0;
    work[0] = work[1] = (sbs_work){ 0 };
    for (int symbol = 0; symbol < link->symbols; symbol++) {
        sbs_stages stages;
        if (!sbs_stages_init(&stages, link->alphabet[symbol]))
            return false;
        const int second = stages.count == 1 ? 0 : stages.branches - stages.roots;
        const int scanned = stages.roots + (stages.joint ? second : second / stages.roots);
        const sbs_work scan = { scanned, scanned * SBS_MULTIPLICATIONS_FOR_NODE +
                                             (stages.joint ? stages.roots : 0) };
        work[0].nodes += stages.joint ? scan.nodes : stages.count;
        work[0].multiplications += stages.joint ? scan.multiplications : 0;
        work[1].nodes += scan.nodes;
        work[1].multiplications += scan.multiplications;
        levels += stages.count;
        sbs_stages_free(&stages);
    }
    for (int i = 0; i < 2; i++) /* back-substitution, and unbiasing each level */
        work[i].multiplications += levels * (levels - 1) / 2 + levels;
    return true;
}
