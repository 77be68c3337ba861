/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/workers.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    void* worker;
    atomic_size_t next_chunk; /* of its stretch, which others may finish for it */
    size_t end_chunk;
    sbstack_stats stats;
    sbstack_status status;
    sbstack_error error;
} member;

struct sbs_crew {
    const sbs_path* path;
    int size;
    member members[];
};

typedef struct {
    sbs_crew* crew;
    const sbs_job* job;
    size_t vectors, chunk_size;
    double allowance;
} shift;

sbstack_status sbs_crew_create(sbs_crew** created, const sbs_path* path, const sbs_link* link,
                               const sbs_settings* settings, sbstack_error* error)
{
    sbs_crew* crew = calloc(1, sizeof *crew + (size_t)settings->threads * sizeof(member));
    if (!crew)
        return sbs_no_memory(error);
    crew->path = path;
    for (; crew->size < settings->threads; crew->size++) {
        const sbstack_status status =
            path->create(&crew->members[crew->size].worker, link, settings, error);
        if (status != SBSTACK_OK) {
            sbs_crew_destroy(crew);
            return status;
        }
    }
    *created = crew;
    return SBSTACK_OK;
}

void sbs_crew_destroy(sbs_crew* crew)
{
    for (int i = 0; crew && i < crew->size; i++)
        crew->path->destroy(crew->members[i].worker);
    free(crew);
}

/* Long enough to fill the vector units, and short enough to share out evenly. A node budget is
 * lent within a chunk, so it wants a long one. */
static size_t chunk_size(const sbs_job* job, double allowance)
{
    const int symbols = job->link->symbols;
    if (symbols <= 2 || isfinite(allowance))
        return 4096;
    if (sbs_job_is_hard(job))
        return symbols <= 4 ? 1024 : 128;
    return symbols <= 4 ? 256 : 64;
}

static sbstack_status work_stretch(const shift* s, member* me, member* owner)
{
    sbs_chunk chunk = { .job = s->job,
                        .on_calling_thread = me == s->crew->members,
                        .stats = &me->stats };
    sbstack_status status = SBSTACK_OK;
    size_t index;
    while (status == SBSTACK_OK &&
           (index = atomic_fetch_add(&owner->next_chunk, 1)) < owner->end_chunk) {
        chunk.first = index * s->chunk_size;
        const size_t left = s->vectors - chunk.first;
        chunk.count = left < s->chunk_size ? left : s->chunk_size;
        chunk.allowance = s->allowance * (double)chunk.count;
        status = index > 0 && sbs_chunk_cancelled(&chunk)
                     ? SBSTACK_CANCELLED
                     : s->crew->path->run(me->worker, &chunk, &me->error);
    }
    return status;
}

/* Neighbouring chunks share channels, so each thread keeps to its own stretch of the job and
 * factors only the channels there. Then it helps with the others. */
static void take_chunks(void* context, int thread)
{
    const shift* s = context;
    sbs_crew* crew = s->crew;
    member* me = &crew->members[thread];
    for (int i = 0; i < crew->size && me->status == SBSTACK_OK; i++)
        me->status = work_stretch(s, me, &crew->members[(thread + i) % crew->size]);
    if (me->status != SBSTACK_OK)
        atomic_store(s->job->stop, true);
}

static void poll_caller(void* context) { sbs_job_poll(((const shift*)context)->job); }

static void add_stats(sbstack_stats* total, const sbstack_stats* part)
{
    total->nodes += part->nodes;
    total->truncated += part->truncated;
    total->erased += part->erased;
    total->multiplications += part->multiplications;
    total->factorisations += part->factorisations;
}

sbstack_status sbs_crew_run(sbs_crew* crew, sbs_pool* pool, const sbs_job* job, double allowance,
                            sbstack_stats* stats, sbstack_error* error)
{
    shift s = { .crew = crew,
                .job = job,
                .vectors = job->batch.items * job->batch.carriers,
                .chunk_size = chunk_size(job, allowance),
                .allowance = allowance };
    const size_t chunks = (s.vectors + s.chunk_size - 1) / s.chunk_size;
    const size_t stretch = (chunks + (size_t)crew->size - 1) / (size_t)crew->size;
    for (size_t i = 0, first = 0; i < (size_t)crew->size; i++, first += stretch) {
        member* m = &crew->members[i];
        atomic_store_explicit(&m->next_chunk, first, memory_order_relaxed);
        m->end_chunk = first + stretch < chunks ? first + stretch : chunks;
        m->stats = (sbstack_stats){ 0 };
        m->status = SBSTACK_OK;
    }
    if (pool && chunks > 1)
        sbs_pool_run(pool, &(sbs_task){ take_chunks, poll_caller, &s });
    else
        take_chunks(&s, 0);

    for (int i = 0; i < crew->size; i++) {
        const member* m = &crew->members[i];
        if (m->status != SBSTACK_OK && m->status != SBSTACK_CANCELLED) {
            sbs_invalid(error, "%s", m->error.message);
            return m->status;
        }
    }
    if (atomic_load(job->stop)) {
        sbs_invalid(error, "cancelled by the caller");
        return SBSTACK_CANCELLED;
    }
    stats->vectors += s.vectors;
    for (int i = 0; i < crew->size; i++)
        add_stats(stats, &crew->members[i].stats);
    return SBSTACK_OK;
}
