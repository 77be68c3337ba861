/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One vector at a time: finds its tree, loads it, decodes it and keeps the counts. */
#include "detect/backend.h"

#include "base/error.h"
#include "detect/scalar/cache.h"
#include "detect/scalar/decoder.h"

#include <stdlib.h>

enum {
    MAX_LOAN = 32, /* later vectors' shares of the node budget that one may borrow */
    VECTORS_BETWEEN_POLLS = 16,
};

typedef struct {
    sbs_tree_plan plan;
    sbs_tree_cache cache;
    sbs_stack stack;
    sbs_survivors survivors; /* k-best only */
    sbs_search search;
    sbstack_complex* samples;
    double complex* white;
} worker;

static void destroy(void* opaque)
{
    worker* w = opaque;
    if (!w)
        return;
    sbs_tree_cache_free(&w->cache);
    sbs_tree_plan_free(&w->plan);
    sbs_stack_free(&w->stack);
    sbs_survivors_free(&w->survivors);
    sbs_penalties_free(&w->search.penalties);
    sbs_hypotheses_free(&w->search.hypotheses);
    free(w->samples);
    free(w->white);
    free(w);
}

static bool init_worker(worker* w, const sbs_link* link, const sbs_settings* settings)
{
    if (!sbs_tree_plan_init(&w->plan, link))
        return false;
    if (settings->algorithm == SBS_ALGORITHM_K_BEST &&
        !sbs_survivors_init(&w->survivors, settings->stack_width, w->plan.levels))
        return false;
    sbs_decoder_plan(&w->plan, settings);
    w->search.settings = settings;
    w->search.plan = &w->plan;
    w->search.levels = w->plan.levels;
    w->samples = calloc(link->rows, sizeof *w->samples);
    w->white = calloc(link->rows, sizeof *w->white);
    return w->samples && w->white && sbs_tree_cache_init(&w->cache, &w->plan) &&
           sbs_stack_init(&w->stack) && sbs_penalties_init(&w->search.penalties, &w->plan) &&
           sbs_hypotheses_init(&w->search.hypotheses, &w->plan);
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
    if (!w || !init_worker(w, link, settings)) {
        destroy(w);
        return sbs_no_memory(error);
    }
    *created = w;
    return SBSTACK_OK;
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
    const int64_t most = settings->max_nodes - chunk->reserve;
    if (chunk->allowance == INFINITY)
        return most;
    const double held_shares = sbs_most((double)later / 2, (double)later - MAX_LOAN);
    const double share = chunk->allowance / (double)chunk->count - chunk->reserve;
    const double limit = left - held_shares * share - (double)(later + 1) * chunk->reserve;
    return (int64_t)sbs_most(0, sbs_least(limit, (double)most));
}

static sbstack_status check_noise(const sbs_settings* settings, const sbs_raw_channel* raw,
                                  sbstack_error* error)
{
    const int algorithm = settings->algorithm;
    if (raw->noise_cov || raw->noise_var > 0)
        return SBSTACK_OK;
    if (algorithm == SBS_ALGORITHM_MMSE_DFE || algorithm == SBS_ALGORITHM_FANO)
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
    s->has_fallback = chunk->cut && job->output != SBS_OUT_CANDIDATES;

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
        sbs_decode(s, &w->stack, &w->survivors, vector);
        if (s->cancelled || ((i + 1) % VECTORS_BETWEEN_POLLS == 0 && sbs_chunk_cancelled(chunk)))
            return SBSTACK_CANCELLED;
        left -= (double)(s->nodes + (s->stopped ? chunk->reserve : 0));
        chunk->stats->nodes += s->nodes;
        if (chunk->cut)
            chunk->cut[i] = s->stopped;
        if (s->settings->algorithm != SBS_ALGORITHM_AUTO)
            chunk->stats->multiplications += s->multiplications;
    }
    return SBSTACK_OK;
}

const sbs_backend sbs_scalar_backend = { create, run, destroy };
