/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/engine.h"

#include "base/error.h"
#include "detect/bucket/babai.h"
#include "detect/bucket/results.h"
#include "detect/bucket/searches.h"
#include "detect/bucket/seeds.h"
#include "detect/fixed/two_stream.h"
#include "detect/lanes/factor_cache.h"
#include "detect/lanes/input.h"
#include "detect/lanes/output.h"
#include "detect/lanes/qr.h"
#include "detect/lanes/register_order.h"

/* A search is not begun if it is expected to take more than this many times its budget. Once a
 * search of the chunk has been cut, it gets no such benefit of the doubt. */
static const double HOPELESS = 2;
/* The part of their shares that the vectors still to come lend in advance. */
static const double ADVANCE = 0.25;

struct sbs_engine {
    sbs_factoriser factoriser;
    sbs_factor_cache cache;
    sbs_input input;
    sbs_group group;
    sbs_buckets buckets;
    sbs_plan plan;
    const sbs_settings* settings;
    sbs_list_storage list;
    sbs_seeds seeds;

    const sbs_chunk* chunk;
    uint64_t nodes;   /* of this chunk */
    double forfeited; /* nodes of this chunk, by vectors that were not searched */
    int seen;         /* vectors of this chunk that have joined a group or needed none */
    int cut;          /* vectors of this chunk */
    bool cancelled, out_of_memory;
};

sbs_engine* sbs_engine_create(const sbs_link* link, const sbs_settings* settings,
                              sbs_plan_kind kind)
{
    sbs_engine* e = v_calloc(1, sizeof *e);
    if (!e)
        return NULL;
    e->settings = settings;
    const bool planned = sbs_plan_init(&e->plan, link, settings, kind);
    const sbs_factor_source source = { sbs_factorise, &e->factoriser, e->plan.layout.size };
    if (planned && sbs_list_storage_init(&e->list, &e->plan, settings) &&
        sbs_factoriser_init(&e->factoriser, &e->plan) && sbs_factor_cache_init(&e->cache, source) &&
        sbs_input_init(&e->input, &e->plan) && sbs_group_init(&e->group, &e->plan, settings) &&
        sbs_buckets_init(&e->buckets, &e->group))
        return e;
    sbs_engine_destroy(e);
    return NULL;
}

void sbs_engine_destroy(sbs_engine* e)
{
    if (!e)
        return;
    sbs_fixed_engine_destroy(e->seeds.layered);
    sbs_buckets_free(&e->buckets);
    sbs_group_free(&e->group);
    sbs_input_free(&e->input);
    sbs_factor_cache_free(&e->cache);
    sbs_factoriser_free(&e->factoriser);
    sbs_plan_free(&e->plan);
    sbs_list_storage_free(&e->list);
    free(e);
}

/* What a group may spend now: all that the vectors seen have left unspent, and the advance. A
 * vector that may yet be cut keeps its reserve. */
static double group_budget(const sbs_engine* e)
{
    if (isinf(e->chunk->allowance))
        return INFINITY;
    const double count = (double)e->chunk->count, share = e->chunk->allowance / count;
    const double reserve = e->chunk->reserve, spare = share - reserve;
    return share * e->seen + ADVANCE * spare * (count - e->seen) - (double)e->nodes - e->forfeited -
           reserve * (e->cut + e->group.count);
}

/* On a link that the budget cannot cover, savings would buy an exact search now and then. Beside a
 * layered fallback, that takes time and gains nothing measurable. So a vector that is not searched
 * then saves nothing. */
static void forfeit_shares(sbs_engine* e, int vectors)
{
    const double spare = e->chunk->allowance / (double)e->chunk->count - e->chunk->reserve;
    if (e->chunk->reserve > 0)
        e->forfeited += (1 - ADVANCE) * fmax(spare - e->plan.levels, 0) * vectors;
}

/* max_nodes rules out a search only after it has cut every one of the chunk so far. */
static bool is_hopeless(const sbs_engine* e, double expected)
{
    const sbs_group* g = &e->group;
    const bool all_cut = e->cut > 0 && e->cut == e->seen - g->count;
    return expected > (e->cut > 0 ? 1 : HOPELESS) * e->buckets.budget ||
           (all_cut && expected > e->settings->max_nodes * g->count);
}

static void search_for_llrs(sbs_engine* e)
{
    sbs_group* g = &e->group;
    const double expected = sbs_expected_nodes(g);
    if (is_hopeless(e, expected)) {
        g->cut = sbs_group_members(g);
        forfeit_shares(e, g->count);
    }
    if (g->cut && !g->erased) /* the fallback writes the cut members, but not the erased ones */
        return;
    const bool wants_list = sbs_settings_want_list(e->settings);
    e->out_of_memory |= !wants_list && !sbs_seed(&e->seeds, &e->buckets, expected);
    sbs_search_best(&e->buckets);
    if (wants_list)
        sbs_search_list(&e->buckets, &e->list);
    else
        sbs_search_counter_hypotheses(&e->buckets);
    sbs_write_group_llrs(g);
}

static void search_group(sbs_engine* e)
{
    sbs_group* g = &e->group;
    sbs_buckets_begin(&e->buckets, group_budget(e));
    if (sbs_job_is_hard(e->chunk->job)) {
        sbs_search_best(&e->buckets);
        sbs_write_improved(g);
    } else {
        search_for_llrs(e);
    }
    e->nodes += (uint64_t)e->buckets.nodes;
    for (sbs_members cut = g->cut; cut; cut &= cut - 1, e->cut++)
        e->chunk->cut[g->vector[__builtin_ctz(cut)]] = 1;
    e->cancelled = atomic_load(e->chunk->job->stop);
    sbs_group_clear(g);
}

/* Hard decisions are written at once, and only the unproved ones are searched. */
static void admit_hard(sbs_engine* e, const sbs_babai_points* babai, int count, vm kept)
{
    sbs_write_leaves(e->chunk, &babai->problems, &babai->leaves, babai->first, count);
    sbs_erase_lanes(e->chunk, babai->first, m_first(count) & ~kept);

    const vm unproved = kept & v_less(babai->runner_up_bound, babai->leaves.cost);
    if (e->group.count + m_count(unproved) > GROUP)
        search_group(e);
    if (m_bits(unproved))
        sbs_group_add(&e->group, babai, unproved);
    e->seen += count;
}

static void admit_soft(sbs_engine* e, const sbs_babai_points* babai, int count, vm kept)
{
    e->group.erased |= members_of(m_first(count) & ~kept, e->group.count);
    sbs_group_add(&e->group, babai, m_first(count));
    e->seen += count;
    if (e->group.count == GROUP)
        search_group(e);
}

static void admit(sbs_engine* e, const vf* qr, int first, int count)
{
    const sbs_job* job = e->chunk->job;
    vc target[SBS_MAX_LEVELS];
    vm kept = m_first(count) &
              WITH_SIZE(&e->plan, sbs_input_targets, &e->plan, e->input.samples, qr, target);
    if (job->batch.prior)
        kept &= sbs_input_priors(&e->input, job, e->chunk->first + (size_t)first, count, qr);

    sbs_babai_points babai;
    babai.problems = (sbs_problems){ &e->plan,
                                     (const float*)qr,
                                     (const float*)target,
                                     job->batch.prior ? (const float*)e->input.prior : NULL,
                                     LANES,
                                     e->plan.regularised };
    babai.first = first;
    babai.channel = e->cache.selected_channel;
    babai.residual = sbs_input_residual(&e->input, qr);
    babai.runner_up_bound = sbs_babai(&babai.problems, &babai.leaves);
    e->nodes += (uint64_t)(e->plan.levels * m_count(kept));
    e->chunk->stats->erased += (uint64_t)(count - m_count(kept));
    if (sbs_job_is_hard(job))
        admit_hard(e, &babai, count, kept);
    else
        admit_soft(e, &babai, count, kept);
}

static void run_searches(sbs_engine* e)
{
    const sbs_chunk* chunk = e->chunk;
    sbs_register_order order = sbs_register_order_of(&e->cache);
    while (!e->cancelled && sbs_next_register(&order)) {
        const int count = sbs_lanes_from(chunk, order.first);
        sbs_input_read(&e->input, chunk->job, chunk->first + (size_t)order.first, count);
        admit(e, sbs_register_factors(&order), order.first, count);
        if (e->seen % SBS_VECTORS_BETWEEN_POLLS == 0)
            e->cancelled = sbs_chunk_cancelled(chunk);
    }
    if (e->group.count > 0 && !e->cancelled)
        search_group(e);
}

static void run_direct(sbs_engine* e)
{
    const size_t erased = sbs_run_direct(&e->cache, &e->input, e->settings);
    e->chunk->stats->erased += erased;
    e->nodes = (e->chunk->count - erased) * (size_t)e->plan.direct_nodes;
    e->cancelled = atomic_load(e->chunk->job->stop);
}

sbstack_status sbs_engine_run(sbs_engine* e, const sbs_chunk* chunk, sbstack_error* error)
{
    e->chunk = e->group.chunk = chunk;
    e->nodes = 0;
    e->forfeited = 0;
    e->seen = e->cut = 0;
    e->cancelled = e->out_of_memory = e->seeds.begun = false;
    e->group.has_prior = chunk->job->batch.prior;
    e->group.channel = SBS_NO_CHANNEL;
    sbs_group_clear(&e->group);
    if (!sbs_factor_cache_begin(&e->cache, chunk))
        return sbs_no_memory(error);

    if (e->plan.direct)
        run_direct(e);
    else
        run_searches(e);
    chunk->stats->nodes += e->nodes;
    if (e->out_of_memory)
        return sbs_no_memory(error);
    return e->cancelled ? SBSTACK_CANCELLED : SBSTACK_OK;
}
