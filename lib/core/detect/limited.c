/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A search under max_nodes and node_budget, with a fixed-cost detector to fall back on.
 *
 * What a search knows when it is cut short is worth less than a linear filter's output. So a vector
 * gets either a finished search, or the best fallback that the limits let all vectors have:
 *
 * 1. layered detection, if the limits cover its nodes, which are then set aside for it;
 * 2. the same with a smaller window;
 * 3. soft MMSE, or MMSE decision feedback, which count as no nodes.
 *
 * The search runs first and marks the vectors that it had to cut. The fallback then overwrites just
 * those, so it costs nothing while the limits do not bind. */
#include "detect/backend.h"

#include "base/error.h"
#include "detect/fixed/layered/window.h"
#include "detect/lanes/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A budget that covers little more than the layered detector would never start a search. On a good
 * link it does better to search with all of it. */
static const double LAYERED_HEADROOM = 1.25;

/* Decision feedback through many symbols at a low SNR leaves layered LLRs up to 0.01 bit behind
 * soft MMSE's. The two err in different ways, so a little of MMSE's makes up for that. This is its
 * weight for each symbol of a vector, found by measuring. */
static const double MMSE_WEIGHT = 1.0 / 48;

typedef struct {
    sbs_settings settings;
    void* state; /* made on first use */
} fallback;

typedef struct {
    const sbs_link* link;
    const sbs_backend *search, *fixed;
    void* search_state;
    fallback soft, hard;
    int reserve;   /* the fallback's nodes for a vector */
    bool searches; /* the limits leave room for at least one path down the tree */
    bool direct;   /* they cover LLRs without priors and without a search */
    uint8_t cut[SBS_MAX_CHUNK];
} limited;

static void destroy(void* state)
{
    limited* l = state;
    if (!l)
        return;
    l->search->destroy(l->search_state);
    l->fixed->destroy(l->soft.state);
    l->fixed->destroy(l->hard.state);
    free(l);
}

static double budget_of(const sbs_settings* s)
{
    return s->node_budget > 0 ? s->node_budget : INFINITY;
}

/* A deep tree has so many roots that four points each give within 0.02 bit of what nine do. With
 * fewer samples than symbols they would fall behind MMSE. */
static int small_window(const sbs_link* link)
{
    return link->symbols > 12 && link->rows >= link->symbols ? 4 : 9;
}

static bool affords_layered(const sbs_link* link, const sbs_settings* settings)
{
    const int nodes = sbs_layered_nodes(link, settings);
    return nodes <= settings->max_nodes &&
           LAYERED_HEADROOM * nodes + link->symbols <= budget_of(settings);
}

static sbstack_status create(void** created, const sbs_backend* search, const sbs_link* link,
                             const sbs_settings* settings, sbstack_error* error)
{
    limited* l = calloc(1, sizeof *l);
    if (!l)
        return sbs_no_memory(error);
    l->soft.settings = *settings;
    if (!affords_layered(link, &l->soft.settings) && settings->root_points == 0)
        l->soft.settings.root_points = small_window(link);
    const bool affordable = affords_layered(link, &l->soft.settings);
    l->link = link;
    l->search = search;
    l->fixed = SBS_PICK(settings->simd, sbs_fixed_backend);
    l->reserve = affordable ? sbs_layered_nodes(link, &l->soft.settings) : 0;
    const int levels = link->code.conjugate ? 2 * link->symbols : link->symbols;
    l->searches = levels <= settings->max_nodes - l->reserve && levels <= budget_of(settings);
    l->direct = search != &sbs_scalar_backend && sbs_plan_is_direct(link, settings);
    l->hard.settings = l->soft.settings;
    l->soft.settings.algorithm = affordable ? SBS_ALGORITHM_LAYERED : SBS_ALGORITHM_MMSE;
    l->soft.settings.mmse_weight = MMSE_WEIGHT * link->symbols;
    l->hard.settings.algorithm = affordable ? SBS_ALGORITHM_LAYERED : SBS_ALGORITHM_MMSE_DFE;

    const sbstack_status status = search->create(&l->search_state, link, settings, error);
    if (status == SBSTACK_OK)
        *created = l;
    else
        destroy(l);
    return status;
}

/* Detects the vectors that `only` marks, or all if it is NULL. Adds its counts to `stats`. */
static sbstack_status fall_back(limited* l, const sbs_chunk* chunk, const uint8_t* only,
                                sbstack_stats* stats, sbstack_error* error)
{
    fallback* f = sbs_job_is_hard(chunk->job) ? &l->hard : &l->soft;
    const sbstack_status status =
        f->state ? SBSTACK_OK : l->fixed->create(&f->state, l->link, &f->settings, error);
    sbs_chunk part = *chunk;
    part.only = only;
    part.stats = stats;
    return status != SBSTACK_OK ? status : l->fixed->run(f->state, &part, error);
}

static sbstack_status run(void* state, const sbs_chunk* chunk, sbstack_error* error)
{
    limited* l = state;
    const bool replaceable = chunk->job->output != SBS_OUT_CANDIDATES;
    const bool direct = l->direct && !sbs_job_is_hard(chunk->job) && !chunk->job->batch.prior;
    const bool searches = l->searches || direct || !replaceable;
    sbs_chunk marked = *chunk;
    marked.cut = l->cut;
    marked.reserve = replaceable ? l->reserve : 0;
    memset(l->cut, !searches, chunk->count);
    sbstack_status status = searches ? l->search->run(l->search_state, &marked, error) : SBSTACK_OK;

    if (status == SBSTACK_OK && replaceable && memchr(l->cut, 1, chunk->count)) {
        sbstack_stats own = { 0 };
        status = fall_back(l, &marked, searches ? l->cut : NULL, &own, error);
        if (!searches) {
            chunk->stats->erased += own.erased;
            chunk->stats->factorisations += own.factorisations;
        }
    }
    uint64_t cut = 0;
    for (size_t i = 0; i < chunk->count; i++)
        cut += l->cut[i];
    chunk->stats->nodes += cut * (uint64_t)marked.reserve;
    chunk->stats->truncated += cut;
    if (chunk->job->batch.truncated)
        memcpy(chunk->job->batch.truncated + chunk->first, l->cut, chunk->count);
    return status;
}

static sbstack_status create_vector(void** created, const sbs_link* link,
                                    const sbs_settings* settings, sbstack_error* error)
{
    return create(created, SBS_PICK(settings->simd, sbs_vector_backend), link, settings, error);
}

static sbstack_status create_scalar(void** created, const sbs_link* link,
                                    const sbs_settings* settings, sbstack_error* error)
{
    return create(created, &sbs_scalar_backend, link, settings, error);
}

const sbs_backend sbs_limited_vector_backend = { create_vector, run, destroy };
const sbs_backend sbs_limited_scalar_backend = { create_scalar, run, destroy };
