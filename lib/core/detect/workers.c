/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/workers.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    void* state;              /* the backend's */
    atomic_size_t next_chunk; /* of its share, which others may finish for it */
    size_t end_chunk;
    sbstack_stats stats;
    sbstack_status status;
    sbstack_error error;
} worker;

struct sbs_workers {
    const sbs_backend* backend;
    const sbs_link* link;
    const sbs_settings* settings;
    int size;
    int with_state; /* the first so many threads have one */
    bool at_work;   /* outside a dispatch, true only in the child of a fork that cut one short */
    worker thread[];
};

typedef struct {
    sbs_workers* workers;
    const sbs_job* job;
    size_t vectors, chunk_size;
    size_t strip; /* carriers, or 0 if the chunks follow the input's order */
    double allowance;
} dispatch;

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* A fork during a dispatch leaves the child with states that are half written, down to their
 * pointers. They can be neither used nor freed, and their pages are shared with the parent. */
static void forget_torn_states(sbs_workers* workers)
{
    if (workers->at_work)
        workers->with_state = 0;
    workers->at_work = false;
}

static sbstack_status create_states(sbs_workers* workers, sbstack_error* error)
{
    for (; workers->with_state < workers->size; workers->with_state++) {
        const sbstack_status status = workers->backend->create(
            &workers->thread[workers->with_state].state, workers->link, workers->settings, error);
        if (status != SBSTACK_OK)
            return status;
    }
    return SBSTACK_OK;
}

sbstack_status sbs_workers_start(sbs_workers** created, const sbs_backend* backend,
                                 const sbs_link* link, const sbs_settings* settings,
                                 sbstack_error* error)
{
    sbs_workers* workers = calloc(1, sizeof *workers + (size_t)settings->threads * sizeof(worker));
    if (!workers)
        return sbs_no_memory(error);
    *workers = (sbs_workers){
        .backend = backend, .link = link, .settings = settings, .size = settings->threads
    };
    const sbstack_status status = create_states(workers, error);
    if (status == SBSTACK_OK)
        *created = workers;
    else
        sbs_workers_destroy(workers);
    return status;
}

void sbs_workers_destroy(sbs_workers* workers)
{
    if (!workers)
        return;
    forget_torn_states(workers);
    for (int i = 0; i < workers->with_state; i++)
        workers->backend->destroy(workers->thread[i].state);
    free(workers);
}

/* Long enough to fill the vector units, and short enough to share out evenly. A node budget is
 * lent within a chunk, so it wants a long one. */
static size_t chunk_size(const sbs_job* job, const sbs_settings* settings, double allowance)
{
    const int symbols = job->link->symbols;
    if (symbols <= 2 || isfinite(allowance))
        return SBS_MAX_CHUNK;
    const int algorithm = settings->algorithm;
    if (algorithm == SBS_ALGORITHM_MMSE)
        return 2048;
    if (algorithm == SBS_ALGORITHM_LAYERED || algorithm == SBS_ALGORITHM_EP)
        return symbols <= 4 ? 1024 : 512;
    if (sbs_job_is_hard(job))
        return symbols <= 4 ? 1024 : 128;
    return symbols <= 4 ? 256 : 64;
}

/* The factors of a wide OFDM symbol would fill many megabytes. So where a channel holds for several
 * items, a strip of carriers goes through all those items before the next strip starts. */
static size_t strip_width(const sbs_job* job, double allowance)
{
    enum { FEWEST_ITEMS = 8, LARGE_SET = 2 << 20, WIDTH = 64 };
    const size_t symbols = (size_t)job->link->symbols, rows = (size_t)job->link->rows;
    const size_t bytes = 4 * symbols * (4 * rows + symbols * symbols); /* about, when layered */
    const bool held = job->batch.hold >= FEWEST_ITEMS && job->batch.items >= FEWEST_ITEMS;
    const bool large = sbs_job_set_size(job) * bytes > LARGE_SET;
    return held && large && isinf(allowance) ? (symbols <= 4 ? 4 * WIDTH : WIDTH) : 0;
}

static size_t strips_in_item(const dispatch* d)
{
    return (d->job->batch.carriers + d->strip - 1) / d->strip;
}

static size_t count_chunks(const dispatch* d)
{
    return d->strip ? d->job->batch.items * strips_in_item(d)
                    : (d->vectors + d->chunk_size - 1) / d->chunk_size;
}

static void place_chunk(const dispatch* d, size_t index, sbs_chunk* chunk)
{
    const size_t items = d->job->batch.items, carriers = d->job->batch.carriers;
    if (d->strip) {
        const size_t carrier = index / items * d->strip;
        chunk->first = index % items * carriers + carrier;
        chunk->count = smaller(carriers - carrier, d->strip);
    } else {
        chunk->first = index * d->chunk_size;
        chunk->count = smaller(d->vectors - chunk->first, d->chunk_size);
    }
    chunk->allowance = d->allowance * (double)chunk->count;
}

static sbstack_status work_share(const dispatch* d, worker* me, worker* owner)
{
    sbs_chunk chunk = { .job = d->job,
                        .strip = d->strip,
                        .on_calling_thread = me == d->workers->thread,
                        .stats = &me->stats };
    sbstack_status status = SBSTACK_OK;
    size_t index;
    while (status == SBSTACK_OK &&
           (index = atomic_fetch_add(&owner->next_chunk, 1)) < owner->end_chunk) {
        place_chunk(d, index, &chunk);
        status = index > 0 && sbs_chunk_cancelled(&chunk)
                     ? SBSTACK_CANCELLED
                     : d->workers->backend->run(me->state, &chunk, &me->error);
    }
    return status;
}

/* Neighbouring chunks share channels, so each thread keeps to its own share of the job and
 * factors only the channels there. Then it helps with the others. */
static void take_chunks(void* context, int thread)
{
    const dispatch* d = context;
    sbs_workers* workers = d->workers;
    worker* me = &workers->thread[thread];
    for (int i = 0; i < workers->size && me->status == SBSTACK_OK; i++)
        me->status = work_share(d, me, &workers->thread[(thread + i) % workers->size]);
    if (me->status != SBSTACK_OK)
        atomic_store(d->job->stop, true);
}

static void poll_caller(void* context) { sbs_job_poll(((const dispatch*)context)->job); }

static void add_stats(sbstack_stats* total, const sbstack_stats* part)
{
    total->nodes += part->nodes;
    total->truncated += part->truncated;
    total->erased += part->erased;
    total->multiplications += part->multiplications;
    total->factorisations += part->factorisations;
}

/* Gives each thread an equal share of neighbouring chunks. Returns their total. */
static size_t share_out(const dispatch* d)
{
    const size_t threads = (size_t)d->workers->size;
    const size_t chunks = count_chunks(d);
    const size_t share = (chunks + threads - 1) / threads;
    for (size_t i = 0, first = 0; i < threads; i++, first += share) {
        worker* w = &d->workers->thread[i];
        atomic_store_explicit(&w->next_chunk, first, memory_order_relaxed);
        w->end_chunk = smaller(first + share, chunks);
        w->stats = (sbstack_stats){ 0 };
        w->status = SBSTACK_OK;
    }
    return chunks;
}

sbstack_status sbs_workers_dispatch(sbs_workers* workers, sbs_pool* pool, const sbs_job* job,
                                    double allowance, sbstack_stats* stats, sbstack_error* error)
{
    forget_torn_states(workers);
    const sbstack_status status = create_states(workers, error);
    if (status != SBSTACK_OK)
        return status;

    dispatch d = { .workers = workers,
                   .job = job,
                   .vectors = job->batch.items * job->batch.carriers,
                   .chunk_size = chunk_size(job, workers->settings, allowance),
                   .strip = strip_width(job, allowance),
                   .allowance = allowance };
    sbs_task task = {
        .work = take_chunks, .idle = poll_caller, .context = &d, .threads = workers->size
    };
    sbs_pool* helpers = share_out(&d) > 1 ? pool : NULL;
    workers->at_work = true;
    sbs_pool_post(helpers, &task);
    if (!sbs_pool_finish(helpers, &task)) {
        sbs_invalid(error, "the process forked during this call; make it again");
        return SBSTACK_CANCELLED;
    }
    workers->at_work = false;

    for (int i = 0; i < workers->size; i++) {
        const worker* w = &workers->thread[i];
        if (w->status != SBSTACK_OK && w->status != SBSTACK_CANCELLED) {
            sbs_invalid(error, "%s", w->error.message);
            return w->status;
        }
    }
    if (atomic_load(job->stop)) {
        sbs_invalid(error, "cancelled by the caller");
        return SBSTACK_CANCELLED;
    }
    stats->vectors += d.vectors;
    for (int i = 0; i < workers->size; i++)
        add_stats(stats, &workers->thread[i].stats);
    return SBSTACK_OK;
}
