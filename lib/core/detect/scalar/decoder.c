/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/decoder.h"

#include "detect/regularisation.h"
#include "detect/scalar/baselines.h"
#include "detect/scalar/feedback.h"
#include "detect/scalar/llrs.h"

#include <float.h>
#include <limits.h>

enum {
    DEFAULT_LIST = 16,   /* of the list decoders */
    LOG_MAP_MARGIN = 10, /* beyond the clip; a point further out weighs under exp(-10) */
};

static bool is_list_decoder(int algorithm) { return algorithm >= SBS_ALGORITHM_LIST_SPHERE; }

static sbs_regularisation choose_regularisation(const sbs_link* link, const sbs_settings* settings)
{
    const int algorithm = settings->algorithm;
    if (algorithm == SBS_ALGORITHM_MMSE || algorithm == SBS_ALGORITHM_MMSE_DFE)
        return SBS_REGULARISED_MMSE;
    if (sbs_is_linear(algorithm) || is_list_decoder(algorithm))
        return SBS_UNREGULARISED;
    return sbs_wants_regularisation(link, settings, SBS_SEARCH_SCALAR) ? SBS_REGULARISED_CAPPED
                                                                       : SBS_UNREGULARISED;
}

void sbs_decoder_plan(sbs_tree_plan* plan, const sbs_settings* settings)
{
    plan->sorted = settings->ordering == SBS_ORDER_SORTED;
    plan->regularisation = choose_regularisation(plan->link, settings);
    plan->linear =
        settings->algorithm == SBS_ALGORITHM_ZF || settings->algorithm == SBS_ALGORITHM_MMSE;
}

/* How many points the LLRs are taken from. 0 stands for all of them. */
static int list_size(const sbs_settings* settings)
{
    if (settings->algorithm == SBS_ALGORITHM_UNCONSTRAINED_LIST_SPHERE)
        return SBSTACK_MAX_LIST;
    if (settings->list_size)
        return settings->list_size;
    if (is_list_decoder(settings->algorithm))
        return DEFAULT_LIST;
    return settings->llr_rule == SBS_LOG_MAP ? SBSTACK_MAX_LIST : 0;
}

static double log_map_window(const sbs_search* s)
{
    const sbs_settings* settings = s->settings;
    if (settings->list_size || settings->max_cost < INFINITY ||
        is_list_decoder(settings->algorithm))
        return INFINITY;
    double surest = 0;
    for (int b = 0; b < s->plan->link->bits; b++)
        surest = sbs_most(surest, fabs(s->penalties.prior[b]));
    return settings->llr_clip + surest + LOG_MAP_MARGIN;
}

static void choose_hypotheses(sbs_search* s, const sbs_job* job)
{
    const double max_cost = s->settings->max_cost - sbs_search_base(s);
    if (sbs_job_is_hard(job))
        sbs_hypotheses_keep_list(&s->hypotheses, (sbs_list_rule){ 1, INFINITY, INFINITY });
    else if (job->output == SBS_OUT_CANDIDATES)
        sbs_hypotheses_keep_list(&s->hypotheses,
                                 (sbs_list_rule){ job->candidates, max_cost, INFINITY });
    else if (list_size(s->settings))
        sbs_hypotheses_keep_list(
            &s->hypotheses, (sbs_list_rule){ list_size(s->settings), max_cost, log_map_window(s) });
    else
        sbs_hypotheses_keep_per_bit(&s->hypotheses, &s->penalties, s->settings->llr_clip, max_cost);
}

static void walk_tree(sbs_search* s, sbs_stack* stack, sbs_survivors* survivors)
{
    s->bias = 0;
    switch (s->settings->algorithm) {
    case SBS_ALGORITHM_EXHAUSTIVE:
        sbs_exhaustive(s);
        break;
    case SBS_ALGORITHM_SPHERE:
        sbs_sphere(s);
        break;
    case SBS_ALGORITHM_SCHNORR_EUCHNER:
        sbs_schnorr_euchner(s);
        break;
    case SBS_ALGORITHM_FANO:
        sbs_fano(s);
        break;
    case SBS_ALGORITHM_STACK:
        sbs_unbounded_stack(s, stack, INT_MAX);
        break;
    case SBS_ALGORITHM_K_STACK:
        sbs_unbounded_stack(s, stack, s->settings->stack_width);
        break;
    case SBS_ALGORITHM_K_BEST:
        sbs_k_best(s, survivors);
        break;
    case SBS_ALGORITHM_LIST_SPHERE:
    case SBS_ALGORITHM_UNCONSTRAINED_LIST_SPHERE:
        sbs_list_sphere(s);
        break;
    case SBS_ALGORITHM_SHIFTED_SPHERE:
        sbs_shifted_sphere(s);
        break;
    default:
        sbs_spherical_bound_stack(s, stack);
    }
    if (s->stopped && !s->offered_babai) {
        s->inner_radius = 0;
        sbs_babai(s, s->levels);
    }
}

static void write_llrs(const sbs_search* s, const sbs_job* job, size_t vector, const double* llrs)
{
    const double clip = s->settings->llr_clip;
    float out[SBS_MAX_VECTOR_BITS];
    for (int b = 0; b < job->link->bits; b++)
        out[b] = (float)(sbs_most(-clip, sbs_least(llrs[b], clip)) * s->settings->llr_scale);
    sbs_job_write_llrs(job, vector, 1, out);
}

static void write_list(sbs_search* s, const sbs_job* job, size_t vector)
{
    sbs_hypotheses* h = &s->hypotheses;
    if (sbs_job_is_hard(job)) {
        sbs_job_write_labels(job, vector, h->labels);
        return;
    }
    for (int i = 0; i < h->listed; i++)
        h->costs[i] = sbs_most(0, sbs_least(h->costs[i] + sbs_search_base(s), FLT_MAX));
    sbs_job_write_candidates(job, vector, h->listed, h->labels, h->costs);
}

void sbs_decode(sbs_search* s, sbs_stack* stack, sbs_survivors* survivors, size_t vector)
{
    const sbs_job* job = s->chunk->job;
    const bool soft = !sbs_job_is_hard(job) && job->output != SBS_OUT_CANDIDATES;
    double llrs[SBS_MAX_VECTOR_BITS];
    if (sbs_is_linear(s->settings->algorithm)) {
        sbs_linear(s, soft ? llrs : NULL);
    } else {
        choose_hypotheses(s, job);
        walk_tree(s, stack, survivors);
        if (s->stopped && s->has_fallback)
            return;
        if (s->hypotheses.per_bit) {
            sbs_llrs_from_counter_hypotheses(s, llrs);
        } else {
            sbs_hypotheses_sort(&s->hypotheses);
            if (soft)
                sbs_llrs_from_list(s, llrs);
        }
    }
    if (soft)
        write_llrs(s, job, vector, llrs);
    else
        write_list(s, job, vector);
}
