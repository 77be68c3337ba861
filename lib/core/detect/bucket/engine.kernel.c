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

/* A search is not begun if it is expected to take more than this many times its budget. */
static const double HOPELESS = 2;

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
    uint64_t nodes; /* of this chunk */
    int cut;        /* vectors of this chunk */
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

/* What a group may spend once `seen` vectors have come in: all that those have left unspent, and a
 * quarter of the shares of the vectors still to come. A vector that is or may yet be cut keeps its
 * reserve. */
static double group_budget(const sbs_engine* e, int seen)
{
    if (isinf(e->chunk->allowance))
        return INFINITY;
    const double count = (double)e->chunk->count, share = e->chunk->allowance / count;
    const double reserve = e->chunk->reserve;
    return share * seen + 0.25 * (share - reserve) * (count - seen) - (double)e->nodes -
           reserve * (e->cut + e->group.count);
}

static void search_for_llrs(sbs_engine* e)
{
    sbs_group* g = &e->group;
    const double expected = sbs_expected_nodes(g);
    if (expected > HOPELESS * e->buckets.budget)
        g->cut = sbs_group_members(g);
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

static void search_group(sbs_engine* e, int seen)
{
    sbs_group* g = &e->group;
    sbs_buckets_begin(&e->buckets, group_budget(e, seen));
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
    if (!m_bits(unproved))
        return;
    if (e->group.count + m_count(unproved) > GROUP)
        search_group(e, babai->first);
    sbs_group_add(&e->group, babai, unproved);
}

static void admit_soft(sbs_engine* e, const sbs_babai_points* babai, int count, vm kept)
{
    e->group.erased |= members_of(m_first(count) & ~kept, e->group.count);
    sbs_group_add(&e->group, babai, m_first(count));
    if (e->group.count == GROUP)
        search_group(e, babai->first + count);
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
    for (int first = 0; first < (int)chunk->count && !e->cancelled; first += LANES) {
        const int count = sbs_lanes_from(chunk, first);
        sbs_input_read(&e->input, chunk->job, chunk->first + (size_t)first, count);
        admit(e, sbs_factors_at(&e->cache, first, count), first, count);
        if (first > 0 && first % SBS_VECTORS_BETWEEN_POLLS == 0)
            e->cancelled = sbs_chunk_cancelled(chunk);
    }
    if (e->group.count > 0 && !e->cancelled)
        search_group(e, (int)chunk->count);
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
    e->cut = 0;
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
