/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/engine.h"

static void factorise(void* context, const sbs_job* job, size_t first, int count, vf* factors)
{
    sbs_fixed_engine* e = context;
    sbs_equivalent_load(&e->channel, &e->plan, job, first, count);
    for (int half = 0; half < HALVES; half++) {
        sbs_wiener_load(&e->wiener, &e->channel, half, e->method->noise_floor);
        e->method->factorise(e->state, &e->wiener, factors);
    }
    sbs_wiener_finish(&e->wiener, factors);
}

sbs_fixed_engine* sbs_fixed_engine_create(const sbs_link* link, const sbs_settings* settings,
                                          const sbs_method* method)
{
    sbs_fixed_engine* e = v_calloc(1, sizeof *e);
    if (!e)
        return NULL;
    int own_factors = 0;
    e->method = method;
    if (sbs_plan_init(&e->plan, link, settings, SBS_PLAN_SYMBOLS))
        e->state = method->create(&e->plan, settings, &own_factors);
    const sbs_factor_source source = { factorise, e, e->plan.layout.size + own_factors };
    if (e->state && sbs_equivalent_init(&e->channel, &e->plan) &&
        sbs_wiener_init(&e->wiener, &e->plan) && sbs_factor_cache_init(&e->cache, source) &&
        sbs_input_init(&e->input, &e->plan))
        return e;
    sbs_fixed_engine_destroy(e);
    return NULL;
}

void sbs_fixed_engine_destroy(sbs_fixed_engine* e)
{
    if (!e)
        return;
    sbs_input_free(&e->input);
    sbs_factor_cache_free(&e->cache);
    sbs_wiener_free(&e->wiener);
    sbs_equivalent_free(&e->channel);
    e->method->destroy(e->state);
    sbs_plan_free(&e->plan);
    free(e);
}

vm sbs_fixed_engine_detect(sbs_fixed_engine* e, int first, const vf* factors)
{
    const sbs_chunk* chunk = e->cache.chunk;
    const sbs_job* job = chunk->job;
    const size_t vector = chunk->first + (size_t)first;
    const int count = sbs_lanes_from(chunk, first);
    sbs_input_read(&e->input, job, vector, count);

    vc filtered[SBS_MAX_LEVELS];
    vm finite =
        WITH_SIZE(&e->plan, sbs_input_targets, &e->plan, e->input.samples, factors, filtered);
    for (int k = 0; e->plan.split && k < e->plan.levels; k++)
        filtered[k] = (vc){ filtered[2 * k].re, filtered[2 * k + 1].re };
    if (job->batch.prior)
        finite &= sbs_input_read_priors(&e->input, job, vector, count);

    const sbs_register vectors = {
        .factors = factors,
        .filtered = filtered,
        .prior = job->batch.prior ? e->input.given_prior : NULL,
        .llr = sbs_job_is_hard(job) ? NULL : e->llr,
        .position = e->position,
        .chunk = chunk,
    };
    e->method->detect(e->state, &vectors);
    return finite;
}
