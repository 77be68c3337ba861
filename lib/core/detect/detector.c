/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The public detector: checks its arguments and picks a backend. */
#include "base/error.h"
#include "detect/batch.h"
#include "detect/lanes/plan.h"
#include "detect/workers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Unspent node budget is kept for later calls, up to this many vectors' worth. */
enum { MAX_CREDIT_VECTORS = 4096 };

/* For two streams of up to 64-QAM, exact LLRs at their slowest come sooner than layered ones. */
enum { MAX_LAYERED_DIRECT_NODES = 128 };

typedef enum { VECTOR_SEARCH, SCALAR_SEARCH, FIXED_COST, N_BACKENDS } backend_kind;

struct sbstack_detector {
    sbs_link link;
    sbs_settings settings;
    sbs_pool* pool;
    sbs_workers* workers[N_BACKENDS]; /* made on first use */
    double credit;
    sbstack_stats stats;
};

/* The vector search keeps no order among nodes, and hands out no points of a list. */
static backend_kind pick_search(const sbstack_detector* d, const sbs_job* job)
{
    const sbs_settings* s = &d->settings;
    if (s->bias > 0 || !sbs_plan_exists(&d->link))
        return SCALAR_SEARCH;
    if (sbs_job_is_hard(job))
        return VECTOR_SEARCH;
    const bool needs_points = job->output == SBS_OUT_CANDIDATES ||
                              (s->llr_rule == SBS_LOG_MAP && s->list_size == 0) ||
                              (job->batch.prior && sbs_settings_want_list(s));
    return needs_points ? SCALAR_SEARCH : VECTOR_SEARCH;
}

static bool layered_is_direct(const sbstack_detector* d, const sbs_job* job)
{
    return !sbs_job_is_hard(job) && !job->batch.prior && d->settings.root_points == 0 &&
           sbs_plan_is_direct(&d->link, &d->settings) &&
           sbs_plan_direct_nodes(&d->link) <= MAX_LAYERED_DIRECT_NODES;
}

static backend_kind pick_backend(const sbstack_detector* d, const sbs_job* job)
{
    switch (d->settings.algorithm) {
    case SBS_ALGORITHM_AUTO:
        return pick_search(d, job);
    case SBS_ALGORITHM_LAYERED:
        return layered_is_direct(d, job) ? VECTOR_SEARCH : FIXED_COST;
    case SBS_ALGORITHM_EP:
        return FIXED_COST;
    case SBS_ALGORITHM_MMSE:
        return job->output == SBS_OUT_CANDIDATES ? SCALAR_SEARCH : FIXED_COST;
    default:
        return SCALAR_SEARCH;
    }
}

static const sbs_backend* backend_of(const sbs_settings* s, backend_kind kind)
{
    if (kind == FIXED_COST)
        return SBS_PICK(s->simd, sbs_fixed_backend);
    if (kind == VECTOR_SEARCH)
        return s->algorithm == SBS_ALGORITHM_AUTO ? &sbs_limited_vector_backend
                                                  : SBS_PICK(s->simd, sbs_vector_backend);
    return sbs_is_linear(s->algorithm) ? &sbs_scalar_backend : &sbs_limited_scalar_backend;
}

static sbstack_status start_workers(sbstack_detector* d, backend_kind kind, sbstack_error* error)
{
    if (d->workers[kind])
        return SBSTACK_OK;
    return sbs_workers_start(&d->workers[kind], backend_of(&d->settings, kind), &d->link,
                             &d->settings, error);
}

static sbstack_status prepare(sbstack_detector* d, sbs_pool* shared, sbstack_error* error)
{
    sbs_isa isa = (sbs_isa)d->settings.simd;
    const sbstack_status status = sbs_isa_resolve(&isa, error);
    if (status != SBSTACK_OK)
        return status;
    d->settings.simd = (int)isa;
    if (d->settings.threads > 1) {
        d->pool = sbs_pool_open(shared, d->settings.threads);
        if (!d->pool)
            return sbs_no_memory(error);
    }
    return start_workers(d, pick_backend(d, &(sbs_job){ .output = SBS_OUT_LLRS }), error);
}

sbstack_status sbstack_detector_create(sbstack_detector** detector, int n_tx, int n_rx,
                                       const sbstack_constellation* constellations,
                                       size_t n_constellations, const sbstack_options* options,
                                       sbstack_error* error)
{
    if (!detector)
        return sbs_invalid(error, "detector is NULL");
    *detector = NULL;
    sbstack_detector* d = calloc(1, sizeof *d);
    if (!d)
        return sbs_no_memory(error);
    d->settings = (options ? options : &sbs_default_options)->settings;

    sbstack_status status =
        sbs_link_init(&d->link, n_tx, n_rx, constellations, n_constellations, options, error);
    if (status == SBSTACK_OK)
        status = prepare(d, options ? options->pool : NULL, error);
    if (status == SBSTACK_OK)
        *detector = d;
    else
        sbstack_detector_destroy(d);
    return status;
}

void sbstack_detector_destroy(sbstack_detector* detector)
{
    if (!detector)
        return;
    sbs_pool_close(detector->pool);
    for (int kind = 0; kind < N_BACKENDS; kind++)
        sbs_workers_destroy(detector->workers[kind]);
    sbs_link_free(&detector->link);
    free(detector);
}

sbstack_shape sbstack_detector_shape(const sbstack_detector* detector)
{
    return (sbstack_shape){ detector->link.slots, detector->link.symbols, detector->link.bits };
}

sbstack_stats sbstack_detector_stats(const sbstack_detector* detector) { return detector->stats; }

void sbstack_detector_reset_stats(sbstack_detector* detector)
{
    detector->stats = (sbstack_stats){ 0 };
}

const char* sbstack_detector_simd(const sbstack_detector* detector)
{
    return sbs_isa_names[detector->settings.simd];
}

static sbstack_status run_within_budget(sbstack_detector* d, sbs_workers* workers,
                                        const sbs_job* job, sbstack_error* error)
{
    const double budget = d->settings.node_budget;
    if (budget == 0)
        return sbs_workers_dispatch(workers, d->pool, job, INFINITY, &d->stats, error);

    const double vectors = (double)(job->batch.items * job->batch.carriers);
    const double allowed = budget * vectors + d->credit;
    const sbstack_stats before = d->stats;
    const sbstack_status status =
        sbs_workers_dispatch(workers, d->pool, job, fmax(allowed, 0) / vectors, &d->stats, error);
    const double limit = budget * MAX_CREDIT_VECTORS;
    /* A call that had to cut searches adds nothing to the savings. */
    const double most = d->stats.truncated > before.truncated ? fmax(d->credit, 0) : limit;
    if (status == SBSTACK_OK)
        d->credit = fmax(-limit, fmin(allowed - (double)(d->stats.nodes - before.nodes), most));
    return status;
}

static sbstack_status detect(sbstack_detector* d, const sbstack_batch* batch, sbs_job job,
                             sbstack_error* error)
{
    if (!d)
        return sbs_invalid(error, "detector is NULL");
    atomic_bool stop = false;
    job.link = &d->link;
    job.stop = &stop;
    sbstack_status status = sbs_batch_accept(&job, batch, &d->settings, error);
    if (status != SBSTACK_OK || job.batch.items == 0)
        return status;

    if (job.batch.truncated)
        memset(job.batch.truncated, 0, job.batch.items * job.batch.carriers);
    const backend_kind kind = pick_backend(d, &job);
    status = start_workers(d, kind, error);
    return status != SBSTACK_OK ? status : run_within_budget(d, d->workers[kind], &job, error);
}

sbstack_status sbstack_detect_bits(sbstack_detector* detector, const sbstack_batch* batch,
                                   uint8_t* bits, sbstack_error* error)
{
    return detect(detector, batch, (sbs_job){ .output = SBS_OUT_BITS, .out = bits }, error);
}

sbstack_status sbstack_detect_labels(sbstack_detector* detector, const sbstack_batch* batch,
                                     uint16_t* labels, sbstack_error* error)
{
    return detect(detector, batch, (sbs_job){ .output = SBS_OUT_LABELS, .out = labels }, error);
}

sbstack_status sbstack_detect_symbols(sbstack_detector* detector, const sbstack_batch* batch,
                                      sbstack_complex* symbols, sbstack_error* error)
{
    return detect(detector, batch, (sbs_job){ .output = SBS_OUT_SYMBOLS, .out = symbols }, error);
}

sbstack_status sbstack_detect_llrs(sbstack_detector* detector, const sbstack_batch* batch,
                                   float* llrs, sbstack_error* error)
{
    return detect(detector, batch, (sbs_job){ .output = SBS_OUT_LLRS, .out = llrs }, error);
}

sbstack_status sbstack_detect_llrs_int8(sbstack_detector* detector, const sbstack_batch* batch,
                                        int8_t* llrs, sbstack_error* error)
{
    return detect(detector, batch, (sbs_job){ .output = SBS_OUT_LLRS_INT8, .out = llrs }, error);
}

sbstack_status sbstack_detect_candidates(sbstack_detector* detector, const sbstack_batch* batch,
                                         size_t size, uint8_t* bits, float* costs,
                                         sbstack_error* error)
{
    if (size < 1 || size > SBSTACK_MAX_LIST)
        return sbs_invalid(error, "size is %zu; it must be from 1 to %d", size, SBSTACK_MAX_LIST);
    const sbs_job job = {
        .output = SBS_OUT_CANDIDATES, .out = bits, .costs = costs, .candidates = (int)size
    };
    return detect(detector, batch, job, error);
}
