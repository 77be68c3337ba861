/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The searches: each sweeps shells of growing radius, so that cheap leaves are met first, until its
 * answer is proved. */
#ifndef SBS_DETECT_BUCKET_SHELLS_H
#define SBS_DETECT_BUCKET_SHELLS_H

#include "detect/bucket/buckets.h"

/* Makes the group's best leaves the maximum-likelihood ones. */
void sbs_search_best(sbs_buckets* b);

/* After that, either of these sets the rivals and the ceiling: for exact max-log LLRs, or for the
 * paper's list. `costs` has room for sbs_list_floats. */
void sbs_search_rivals(sbs_buckets* b);
void sbs_search_list(sbs_buckets* b, float* costs);

/* Gives every bit a rival by decision feedback. */
void sbs_seed_rivals(sbs_buckets* b);

/* The geometric mean of the gains. It is about the cost between neighbouring leaves, and so the
 * measure of a first shell. A float's bits are a good enough logarithm. */
static inline vf sbs_cell_size(const sbs_group* g, int first)
{
    vf logarithm = { 0 };
    for (int k = 0; k < g->plan->levels; k++)
        logarithm += v_from((vu)row(g->qr + first, SBS_GAIN + k, SLOTS));
    return (vf)u_from(logarithm / (float)g->plan->levels);
}

/* How far above the best leaf a search for LLRs looks first. The factors are measured. */
static inline vf sbs_first_margin(const sbs_group* g, int first)
{
    const vf noise = row(g->qr + first, g->plan->layout.noise, SLOTS);
    return v_max(sbs_cell_size(g, first) * 4, noise * 0.25F);
}

static inline int sbs_list_stride(int list_size) { return LANES + v_padded(list_size); }

static inline int sbs_list_words(const sbs_plan* plan, const sbs_settings* settings)
{
    return settings->llr_rule == SBS_LOG_MAP ? plan->words : 0;
}

static inline size_t sbs_list_floats(const sbs_plan* plan, const sbs_settings* settings)
{
    const int rows = GROUP * (1 + sbs_list_words(plan, settings));
    return (size_t)rows * (size_t)sbs_list_stride(settings->list_size);
}

#endif
