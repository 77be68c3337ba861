/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fixed-cost backend: picks the method for the algorithm, and writes its results. */
#include "detect/backend.h"

#include "base/error.h"
#include "detect/fixed/engine.h"
#include "detect/fixed/layered/window.h"
#include "detect/lanes/output.h"
#include "detect/lanes/register_order.h"
#include "detect/mmse_counts.h"
#include "simd/denormals.h"

typedef struct {
    const sbs_link* link;
    const sbs_settings* settings;
    sbs_fixed_engine* engines[2]; /* made on first use; the second is for MMSE with priors */
    sbs_work work[2];             /* for a vector: of plain hard decisions, and of all else */
} worker;

static sbstack_status create(void** created, const sbs_link* link, const sbs_settings* settings,
                             sbstack_error* error)
{
    worker* w = calloc(1, sizeof *w);
    if (!w)
        return sbs_no_memory(error);
    *w = (worker){ .link = link, .settings = settings };
    if (settings->algorithm == SBS_ALGORITHM_LAYERED)
        w->work[0].nodes = w->work[1].nodes = sbs_layered_nodes(link, settings);
    if (settings->algorithm == SBS_ALGORITHM_MMSE && !sbs_count_mmse(link, w->work)) {
        free(w);
        return sbs_no_memory(error);
    }
    *created = w;
    return SBSTACK_OK;
}

static void destroy(void* created)
{
    worker* w = created;
    for (int i = 0; w && i < 2; i++)
        sbs_fixed_engine_destroy(w->engines[i]);
    free(w);
}

static sbs_fixed_engine* engine_for(worker* w, const sbs_job* job)
{
    const int algorithm = w->settings->algorithm;
    const bool cancels = algorithm == SBS_ALGORITHM_MMSE && job->batch.prior;
    const sbs_method* method = cancels || algorithm == SBS_ALGORITHM_EP ? sbs_propagation_method()
                               : algorithm == SBS_ALGORITHM_MMSE        ? sbs_mmse_method()
                                                                        : sbs_layered_method();
    if (!w->engines[cancels])
        w->engines[cancels] = sbs_fixed_engine_create(w->link, w->settings, method);
    return w->engines[cancels];
}

static vm wanted_lanes(const sbs_chunk* chunk, int first)
{
    const int count = sbs_lanes_from(chunk, first);
    if (!chunk->only)
        return m_first(count);
    unsigned lanes = 0;
    for (int lane = 0; lane < count; lane++)
        lanes |= (unsigned)chunk->only[first + lane] << lane;
    return m_from(lanes);
}

typedef struct {
    float clip;
    float scale[SBS_MAX_BITS]; /* negative where the output bit is the inverse of the code's */
} llr_format;

static void set_format(llr_format* format, const sbs_plan* plan, const sbs_settings* settings)
{
    *format = (llr_format){ .clip = (float)settings->llr_clip };
    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++)
        for (int b = 0; b < level->bits; b++)
            format->scale[level->output_bit[b]] =
                (float)(level->sign[b] ? -settings->llr_scale : settings->llr_scale);
}

static void write_results(sbs_fixed_engine* e, const llr_format* format, int first, vm wanted,
                          vm finite)
{
    const sbs_chunk* chunk = e->cache.chunk;
    if (sbs_job_is_hard(chunk->job)) {
        sbs_write_positions(chunk, &e->plan, e->position, first, wanted);
        sbs_erase_lanes(chunk, first, wanted & ~finite);
        return;
    }
    const int bits = chunk->job->link->bits;
    const vf clip = v_all(format->clip);
    UNROLL
    for (int bit = 0; bit < bits; bit++)
        e->llr[bit] = v_clamp(e->llr[bit], -clip, clip) * format->scale[bit];
    for (int bit = 0; m_count(finite) < LANES && bit < bits; bit++)
        e->llr[bit] = v_select(finite, e->llr[bit], v_all(0));
    if (chunk->only)
        sbs_write_some_llrs(chunk, first, wanted, e->llr);
    else
        sbs_write_llrs(chunk, first, sbs_lanes_from(chunk, first), e->llr);
}

/* Returns how many vectors it detected, leaving out the erased ones. */
static uint64_t detect_chunk(const worker* w, sbs_fixed_engine* e, const sbs_chunk* chunk)
{
    llr_format format;
    set_format(&format, &e->plan, w->settings);
    const bool slow = w->link->bits > 32 || w->link->n_rx > 8 || !e->plan.all_grids;
    uint64_t detected = 0;
    sbs_register_order order = sbs_register_order_of(&e->cache);
    for (int visited = LANES; sbs_next_register(&order); visited += LANES) {
        const int first = order.first;
        const vm wanted = wanted_lanes(chunk, first);
        if (!m_bits(wanted))
            continue;
        const vm finite = sbs_fixed_engine_detect(e, first, sbs_register_factors(&order));
        write_results(e, &format, first, wanted, finite);
        detected += (uint64_t)m_count(wanted & finite);
        for (unsigned erased = m_bits(wanted & ~finite); chunk->cut && erased; erased &= erased - 1)
            chunk->cut[first + __builtin_ctz(erased)] = 0;
        chunk->stats->erased += (uint64_t)m_count(wanted & ~finite);
        if ((slow || visited % SBS_VECTORS_BETWEEN_POLLS == 0) && sbs_chunk_cancelled(chunk))
            break;
    }
    return detected;
}

static sbstack_status run(void* created, const sbs_chunk* chunk, sbstack_error* error)
{
    worker* w = created;
    const sbs_job* job = chunk->job;
    sbs_fixed_engine* e = engine_for(w, job);
    if (!e || !sbs_factor_cache_begin(&e->cache, chunk))
        return sbs_no_memory(error);

    const uint64_t mode = sbs_float_mode();
    sbs_set_float_mode(mode | SBS_FLUSH_DENORMALS);
    const uint64_t detected = detect_chunk(w, e, chunk);
    sbs_set_float_mode(mode);

    const sbs_work work = w->work[!sbs_job_is_hard(job) || job->batch.prior];
    chunk->stats->nodes += detected * (uint64_t)work.nodes;
    chunk->stats->multiplications += detected * (uint64_t)work.multiplications;
    return atomic_load(job->stop) ? SBSTACK_CANCELLED : SBSTACK_OK;
}

const sbs_backend SBS_KERNEL(sbs_fixed_backend) = { create, run, destroy };
