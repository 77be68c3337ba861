/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector backend: an engine for each kind of plan, made when a job first needs it. */
#include "base/error.h"
#include "detect/bucket/engine.h"
#include "simd/denormals.h"

#include <stdlib.h>

typedef struct {
    const sbs_link* link;
    const sbs_settings* settings;
    sbs_engine* engines[SBS_SEARCH_PLANS];
} worker;

static sbstack_status create(void** created, const sbs_link* link, const sbs_settings* settings,
                             sbstack_error* error)
{
    worker* w = calloc(1, sizeof *w);
    if (!w)
        return sbs_no_memory(error);
    w->link = link;
    w->settings = settings;
    *created = w;
    return SBSTACK_OK;
}

static void destroy(void* created)
{
    worker* w = created;
    for (int kind = 0; w && kind < SBS_SEARCH_PLANS; kind++)
        sbs_engine_destroy(w->engines[kind]);
    free(w);
}

static sbs_plan_kind pick_plan(const worker* w, const sbs_job* job)
{
    if (job->batch.prior)
        return SBS_PLAN_BITS;
    if (sbs_job_is_hard(job))
        return SBS_PLAN_POINTS;
    return sbs_plan_is_direct(w->link, w->settings) ? SBS_PLAN_DIRECT : SBS_PLAN_BITS;
}

static sbstack_status run(void* created, const sbs_chunk* chunk, sbstack_error* error)
{
    worker* w = created;
    const sbs_plan_kind kind = pick_plan(w, chunk->job);
    if (!w->engines[kind])
        w->engines[kind] = sbs_engine_create(w->link, w->settings, kind);
    if (!w->engines[kind])
        return sbs_no_memory(error);

    const uint64_t mode = sbs_float_mode();
    sbs_set_float_mode(mode | SBS_FLUSH_DENORMALS);
    const sbstack_status status = sbs_engine_run(w->engines[kind], chunk, error);
    sbs_set_float_mode(mode);
    return status;
}

const sbs_backend SBS_KERNEL(sbs_vector_backend) = { create, run, destroy };
