/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One vector at a time: sets the goal, runs the chosen decoder and writes its answer. */
#include "path.h"

#include "baselines/baselines.h"
#include "cache.h"
#include "depth_first.h"
#include "error.h"
#include "feedback.h"
#include "llrs.h"
#include "stack.h"

#include <float.h>
#include <limits.h>
#include <stdlib.h>

enum {
    DEFAULT_LIST = 16,   /* of the list decoders */
    LOG_MAP_MARGIN = 10, /* beyond the clip; a point further out weighs under exp(-10) */
    MAX_LOAN = 32,       /* later vectors' shares of the node budget that one may borrow */
    VECTORS_BETWEEN_POLLS = 16,
};

typedef struct {
    sbs_tree_plan plan;
    sbs_tree_cache cache;
    sbs_stack stack;
    sbs_search search;
    sbstack_complex* samples;
    double complex* white;
} worker;

static bool is_linear(int algorithm)
{
    return algorithm >= SBS_ALGORITHM_ZF && algorithm <= SBS_ALGORITHM_MMSE_DFE;
}

static bool is_list_decoder(int algorithm) { return algorithm >= SBS_ALGORITHM_LIST_SPHERE; }

static sbs_ridge choose_ridge(const sbs_link* link, const sbs_settings* settings)
{
    const int algorithm = settings->algorithm;
    if (algorithm == SBS_ALGORITHM_MMSE || algorithm == SBS_ALGORITHM_MMSE_DFE)
        return SBS_RIDGE_MMSE;
    if (is_linear(algorithm) || is_list_decoder(algorithm))
        return SBS_RIDGE_NONE;
    const bool helps = link->symbols > link->rows && settings->bias == 0;
    const bool wanted = settings->regularise == SBS_REGULARISE_AUTO
                            ? helps
                            : settings->regularise == SBS_REGULARISE_ON;
    return wanted ? SBS_RIDGE_CAPPED : SBS_RIDGE_NONE;
}

static void destroy(void* opaque)
{
    worker* w = opaque;
    if (!w)
        return;
    sbs_tree_cache_free(&w->cache);
    sbs_tree_plan_free(&w->plan);
    sbs_stack_free(&w->stack);
    sbs_penalties_free(&w->search.penalties);
    sbs_goal_free(&w->search.goal);
    free(w->samples);
    free(w->white);
    free(w);
}

static bool equip(worker* w, const sbs_link* link, const sbs_settings* settings)
{
    if (!sbs_tree_plan_init(&w->plan, link))
        return false;
    w->plan.sorted = settings->ordering == SBS_ORDER_SORTED;
    w->plan.ridge = choose_ridge(link, settings);
    w->plan.linear =
        settings->algorithm == SBS_ALGORITHM_ZF || settings->algorithm == SBS_ALGORITHM_MMSE;
    w->search.settings = settings;
    w->search.plan = &w->plan;
    w->search.levels = w->plan.levels;
    w->samples = calloc(link->rows, sizeof *w->samples);
    w->white = calloc(link->rows, sizeof *w->white);
    return w->samples && w->white && sbs_tree_cache_init(&w->cache, &w->plan) &&
           sbs_stack_init(&w->stack) && sbs_penalties_init(&w->search.penalties, &w->plan) &&
           sbs_goal_init(&w->search.goal, &w->plan);
}

static sbstack_status create(void** created, const sbs_link* link, const sbs_settings* settings,
                             sbstack_error* error)
{
    const double tree_size = ldexp(2, link->bits);
    if (settings->algorithm == SBS_ALGORITHM_EXHAUSTIVE &&
        tree_size >
            fmax((double)settings->max_nodes, (double)sbs_default_options.settings.max_nodes))
        return sbs_invalid(error,
                           "algorithm 'exhaustive' has 2^%d points to try; max_nodes is %lld and "
                           "must be at least %.0f",
                           link->bits, (long long)settings->max_nodes, tree_size);
    worker* w = calloc(1, sizeof *w);
    if (!w || !equip(w, link, settings)) {
        destroy(w);
        return sbs_no_memory(error);
    }
    *created = w;
    return SBSTACK_OK;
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
    return settings->max_cost < INFINITY || settings->llr_rule == SBS_LOG_MAP ? SBSTACK_MAX_LIST
                                                                              : 0;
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
        sbs_goal_want_rivals(&s->goal, &s->penalties, s->settings->llr_clip);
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
        sbs_depth_first(s, s->levels);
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

static void detect(worker* w, const sbs_job* job, size_t vector)
{
    sbs_search* s = &w->search;
    const bool soft = !sbs_job_is_hard(job) && job->output != SBS_OUT_CANDIDATES;
    double llrs[SBS_MAX_VECTOR_BITS];
    if (is_linear(s->settings->algorithm)) {
        sbs_linear(s, soft ? llrs : NULL);
    } else {
        set_goal(s, job);
        walk_tree(s, &w->stack);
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

/* Loads a vector into the search. False if it has to be erased. */
static bool load(worker* w, const sbs_cached_tree* cached, const sbs_job* job, size_t vector)
{
    const sbs_link* link = job->link;
    const float* prior = job->batch.prior ? job->batch.prior + vector * link->bits : NULL;
    for (int b = 0; prior && b < link->bits; b++)
        if (!isfinite(prior[b]))
            return false;
    sbs_job_read(job, vector, w->samples);
    if (!cached->usable || !sbs_channel_whiten(&cached->channel, link, w->samples, w->white))
        return false;
    w->search.noise_known = cached->channel.noise_known;
    sbs_search_start(&w->search, &cached->tree, (double*)w->white, prior);
    return true;
}

/* Of the nodes left, a vector may take all but what is held back for the `later` ones. */
static int64_t node_limit(const sbs_settings* settings, const sbs_chunk* chunk, double left,
                          size_t later)
{
    if (chunk->allowance == INFINITY)
        return settings->max_nodes;
    const double held_shares = sbs_most((double)later / 2, (double)later - MAX_LOAN);
    const double limit = left - held_shares * chunk->allowance / (double)chunk->count;
    return (int64_t)sbs_most(0, sbs_least(limit, (double)settings->max_nodes));
}

static sbstack_status check_noise(const sbs_settings* settings, const sbs_raw_channel* raw,
                                  sbstack_error* error)
{
    const int algorithm = settings->algorithm;
    if (raw->noise_cov || raw->noise_var > 0)
        return SBSTACK_OK;
    if (algorithm == SBS_ALGORITHM_MMSE || algorithm == SBS_ALGORITHM_MMSE_DFE ||
        algorithm == SBS_ALGORITHM_FANO)
        return sbs_invalid(error, "algorithm '%s' needs noise_var", sbs_algorithm_names[algorithm]);
    if (settings->radius_rule == SBS_RADIUS_NOISE || settings->radius_rule == SBS_RADIUS_FIXED)
        return sbs_invalid(error, "radius_rule '%s' needs noise_var",
                           settings->radius_rule == SBS_RADIUS_NOISE ? "noise" : "fixed");
    return SBSTACK_OK;
}

static sbstack_status run(void* opaque, const sbs_chunk* chunk, sbstack_error* error)
{
    worker* w = opaque;
    sbs_search* s = &w->search;
    const sbs_job* job = chunk->job;
    const sbs_cached_tree* cached = NULL;
    size_t cached_index = 0;
    double left = chunk->allowance;
    s->chunk = chunk;

    for (size_t i = 0; i < chunk->count; i++) {
        const size_t vector = chunk->first + i, index = sbs_job_channel_index(job, vector);
        if (!cached || index != cached_index) {
            const sbs_raw_channel raw = sbs_job_channel(job, index);
            if (check_noise(s->settings, &raw, error))
                return SBSTACK_INVALID;
            cached_index = index;
            cached = sbs_tree_cache_get(&w->cache, &w->plan, index % sbs_job_set_size(job), &raw,
                                        chunk->stats);
            if (!cached)
                return sbs_no_memory(error);
        }
        s->max_nodes = node_limit(s->settings, chunk, left, chunk->count - 1 - i);
        if (!load(w, cached, job, vector)) {
            sbs_job_erase(job, vector);
            chunk->stats->erased++;
            continue;
        }
        detect(w, job, vector);
        if (s->cancelled || ((i + 1) % VECTORS_BETWEEN_POLLS == 0 && sbs_chunk_cancelled(chunk)))
            return SBSTACK_CANCELLED;
        left -= (double)s->nodes;
        chunk->stats->nodes += s->nodes;
        chunk->stats->truncated += s->stopped;
        if (s->settings->algorithm != SBS_ALGORITHM_AUTO)
            chunk->stats->multiplications += s->multiplications;
    }
    return SBSTACK_OK;
}

const sbs_path sbs_scalar_path = { create, run, destroy };
