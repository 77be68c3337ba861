/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/decoder.h"

#include "detect/scalar/baselines.h"
#include "detect/scalar/feedback.h"
#include "detect/scalar/llrs.h"

#include <float.h>
#include <limits.h>

enum {
    DEFAULT_LIST = 16,   /* of the list decoders */
    LOG_MAP_MARGIN = 10, /* beyond the clip; a point further out weighs under exp(-10) */
};

static bool is_linear(int algorithm)
{
    return algorithm >= SBS_ALGORITHM_ZF && algorithm <= SBS_ALGORITHM_MMSE_DFE;
}

static bool is_list_decoder(int algorithm) { return algorithm >= SBS_ALGORITHM_LIST_SPHERE; }

static bool has_constant_modulus(const sbs_alphabet* alphabet)
{
    for (int m = 0; m < alphabet->size; m++)
        if (fabs(cabs(alphabet->points[m]) / sqrt(alphabet->energy) - 1) > 1e-3)
            return false;
    return true;
}

static sbs_ridge choose_ridge(const sbs_link* link, const sbs_settings* settings)
{
    const int algorithm = settings->algorithm;
    if (algorithm == SBS_ALGORITHM_MMSE || algorithm == SBS_ALGORITHM_MMSE_DFE)
        return SBS_RIDGE_MMSE;
    if (is_linear(algorithm) || is_list_decoder(algorithm))
        return SBS_RIDGE_NONE;
    /* A ridge pays where the tree has levels with no gain, and where it needs no penalties. */
    bool helps = algorithm == SBS_ALGORITHM_AUTO;
    for (int i = 0; i < link->n_distinct; i++)
        helps = helps && has_constant_modulus(&link->distinct[i]);
    helps = (helps || link->symbols > link->rows) && settings->bias == 0;
    const bool wanted = settings->regularise == SBS_REGULARISE_AUTO
                            ? helps
                            : settings->regularise == SBS_REGULARISE_ON;
    return wanted ? SBS_RIDGE_CAPPED : SBS_RIDGE_NONE;
}

void sbs_decoder_plan(sbs_tree_plan* plan, const sbs_settings* settings)
{
    plan->sorted = settings->ordering == SBS_ORDER_SORTED;
    plan->ridge = choose_ridge(plan->link, settings);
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

static void set_goal(sbs_search* s, const sbs_job* job)
{
    const double max_cost = s->settings->max_cost - sbs_search_base(s);
    if (sbs_job_is_hard(job))
        sbs_goal_want_list(&s->goal, (sbs_list_rule){ 1, INFINITY, INFINITY });
    else if (job->output == SBS_OUT_CANDIDATES)
        sbs_goal_want_list(&s->goal, (sbs_list_rule){ job->candidates, max_cost, INFINITY });
    else if (list_size(s->settings))
        sbs_goal_want_list(&s->goal,
                           (sbs_list_rule){ list_size(s->settings), max_cost, log_map_window(s) });
    else
        sbs_goal_want_rivals(&s->goal, &s->penalties, s->settings->llr_clip, max_cost);
}

static void walk_tree(sbs_search* s, sbs_stack* stack)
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
    if (s->stopped && !s->dived) {
        s->seen = 0;
        sbs_dive(s, s->levels);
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
    sbs_goal* goal = &s->goal;
    if (sbs_job_is_hard(job)) {
        sbs_job_write_labels(job, vector, goal->labels);
        return;
    }
    for (int i = 0; i < goal->listed; i++)
        goal->costs[i] = sbs_most(0, sbs_least(goal->costs[i] + sbs_search_base(s), FLT_MAX));
    sbs_job_write_candidates(job, vector, goal->listed, goal->labels, goal->costs);
}

void sbs_decode(sbs_search* s, sbs_stack* stack, size_t vector)
{
    const sbs_job* job = s->chunk->job;
    const bool soft = !sbs_job_is_hard(job) && job->output != SBS_OUT_CANDIDATES;
    double llrs[SBS_MAX_VECTOR_BITS];
    if (is_linear(s->settings->algorithm)) {
        sbs_linear(s, soft ? llrs : NULL);
    } else {
        set_goal(s, job);
        walk_tree(s, stack);
        if (s->goal.per_bit) {
            sbs_llrs_from_rivals(s, llrs);
        } else {
            sbs_goal_sort(&s->goal);
            if (soft)
                sbs_llrs_from_list(s, llrs);
        }
    }
    if (soft)
        write_llrs(s, job, vector, llrs);
    else
        write_list(s, job, vector);
}
