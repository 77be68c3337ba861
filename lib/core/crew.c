/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "crew.h"

#include "error.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    void* worker;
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
    atomic_size_t next;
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

static void take_chunks(void* context, int thread)
{
    shift* s = context;
    member* me = &s->crew->members[thread];
    sbs_chunk chunk = { .job = s->job, .on_calling_thread = thread == 0, .stats = &me->stats };
    while ((chunk.first = atomic_fetch_add(&s->next, s->chunk_size)) < s->vectors) {
        const size_t left = s->vectors - chunk.first;
        chunk.count = left < s->chunk_size ? left : s->chunk_size;
        chunk.allowance = s->allowance * (double)chunk.count;
        me->status = chunk.first > 0 && sbs_chunk_cancelled(&chunk)
                         ? SBSTACK_CANCELLED
                         : s->crew->path->run(me->worker, &chunk, &me->error);
        if (me->status != SBSTACK_OK) {
            atomic_store(s->job->stop, true);
            return;
        }
    }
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
    for (int i = 0; i < crew->size; i++) {
        crew->members[i].stats = (sbstack_stats){ 0 };
        crew->members[i].status = SBSTACK_OK;
    }
    if (pool && s.vectors > s.chunk_size)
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
