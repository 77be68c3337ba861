/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The searches. Each sweeps the tree inside a bound, and again inside one about twice as large,
 * until its answer is proved. So cheap leaves are met first, as in the paper's best-first stack.
 *
 * A *radius* is a bound on the cost itself. A *shell* is how far above the best leaf a sweep looks.
 * A *margin* is a result: how far above the best leaf a bit's counter-hypothesis lies. */
#ifndef SBS_DETECT_BUCKET_SEARCHES_H
#define SBS_DETECT_BUCKET_SEARCHES_H

#include "detect/bucket/buckets.h"

/* Makes the group's best leaves the maximum-likelihood ones. */
void sbs_search_best(sbs_buckets* b);

/* After that, either of these sets the counter-hypotheses and what is proved of them: for exact
 * max-log LLRs, or for the paper's list. */
void sbs_search_counter_hypotheses(sbs_buckets* b);

typedef struct {
    int size;  /* 0 if only max_cost ends the list */
    int words; /* of each point's path that are kept */
    size_t stride;
    float* costs;
    uint32_t* paths;
} sbs_list_storage;

/* Free it either way. */
bool sbs_list_storage_init(sbs_list_storage* s, const sbs_plan* plan, const sbs_settings* settings);
void sbs_list_storage_free(sbs_list_storage* s);
void sbs_search_list(sbs_buckets* b, const sbs_list_storage* storage);

/* The geometric mean of the gains. It is about the cost between neighbouring leaves, and so the
 * measure of a first sweep. A float's bits are a good enough logarithm. */
static inline vf sbs_cell_size(const sbs_group* g, int first)
{
    vf logarithm = { 0 };
    for (int k = 0; k < g->plan->levels; k++)
        logarithm += v_from((vu)row(g->qr + first, SBS_GAIN + k, GROUP_STRIDE));
    return (vf)u_from(logarithm / (float)g->plan->levels);
}

/* How far above the best leaf a search for LLRs looks first. The factors are measured. */
static inline vf sbs_first_shell(const sbs_group* g, int first)
{
    return v_max(sbs_cell_size(g, first) * 4, sbs_group_noise(g, first) * 0.25F);
}

#endif
