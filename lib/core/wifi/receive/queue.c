/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receive/queue.h"

#include "base/error.h"
#include "simd/denormals.h"

#include <stdlib.h>

enum {
    PACKETS_FOR_A_THREAD = 8, /* enough that one slow packet leaves no thread idle */
    MAX_BYTES = 64 << 20,     /* of samples in the queue, and again in the spares */
};

sbstack_status sbs_queue_open(sbs_queue* q, int n_rx, int threads, sbstack_error* error)
{
    q->n_rx = n_rx;
    q->threads = threads;
    if (threads > 1 && !(q->pool = sbs_pool_open(NULL, threads)))
        return sbs_no_memory(error);
    return sbs_payload_create(&q->workers[0].decoder, n_rx, error);
}

void sbs_queue_close(sbs_queue* q)
{
    q->cancelled = NULL;
    atomic_store(&q->stopping, true);
    while (q->oldest)
        sbs_job_destroy(sbs_queue_take(q, true));
    while (q->spares)
        sbs_job_destroy(sbs_queue_spare(q));
    sbs_pool_close(q->pool);
    for (int thread = 0; thread < q->threads; thread++)
        if (!atomic_load(&q->workers[thread].busy))
            sbs_payload_destroy(q->workers[thread].decoder);
}

sbs_job* sbs_queue_spare(sbs_queue* q)
{
    sbs_job* job = q->spares;
    if (!job)
        return calloc(1, sizeof *job);
    q->spares = job->next;
    q->spare_bytes -= job->samples.bytes;
    return job;
}

void sbs_queue_recycle(sbs_queue* q, sbs_job* job)
{
    if (q->spare_bytes + job->samples.bytes > MAX_BYTES) {
        sbs_job_destroy(job);
        return;
    }
    job->next = q->spares;
    q->spares = job;
    q->spare_bytes += job->samples.bytes;
}

static bool is_stopping(void* queue) { return atomic_load(&((sbs_queue*)queue)->stopping); }

/* Only the caller's own thread may ask it. */
static bool ask_caller(void* queue)
{
    sbs_queue* q = queue;
    if (q->cancelled && q->cancelled(q->context))
        atomic_store(&q->stopping, true);
    return is_stopping(q);
}

static void while_waiting(void* context) { ask_caller(((sbs_job*)context)->queue); }

static void decode(void* context, int thread)
{
    sbs_job* job = context;
    sbs_queue* q = job->queue;
    sbs_worker* worker = &q->workers[thread];
    bool (*cancelled)(void*) = thread == 0 ? ask_caller : is_stopping;
    atomic_store(&job->progress, SBS_RUNNING);
    /* A decoder that a fork caught at work may be half changed, so it cannot even be freed. */
    if (atomic_exchange(&worker->busy, true))
        worker->decoder = NULL;
    job->status = cancelled(q)      ? SBSTACK_CANCELLED
                  : worker->decoder ? SBSTACK_OK
                                    : sbs_payload_create(&worker->decoder, q->n_rx, NULL);
    const uint64_t mode = sbs_float_mode();
    sbs_set_float_mode(mode | SBS_FLUSH_DENORMALS);
    if (job->status == SBSTACK_OK)
        sbs_job_decode(job, worker->decoder, cancelled, q);
    sbs_set_float_mode(mode);
    atomic_store(&worker->busy, false);
    atomic_store(&job->progress, SBS_DONE);
}

void sbs_queue_post(sbs_queue* q, sbs_job* job)
{
    ask_caller(q);
    job->next = NULL;
    job->queue = q;
    job->finished = false;
    atomic_store(&job->progress, SBS_WAITING);
    job->task = (sbs_task){
        .work = decode, .idle = while_waiting, .context = job, .threads = q->threads, .once = true
    };
    *(q->oldest ? &q->newest->next : &q->oldest) = job;
    q->newest = job;
    q->count++;
    q->bytes += job->samples.bytes;
    sbs_pool_post(q->pool, &job->task);
}

bool sbs_queue_is_full(const sbs_queue* q)
{
    return q->count >= (size_t)q->threads * PACKETS_FOR_A_THREAD || q->bytes > MAX_BYTES;
}

static void finish(sbs_queue* q, sbs_job* job)
{
    if (job->finished)
        return;
    job->finished = true;
    /* A thread may have been lost in a fork. */
    if (!sbs_pool_finish(q->pool, &job->task) && atomic_load(&job->progress) != SBS_DONE)
        decode(job, 0);
}

static bool is_ready(sbs_queue* q, const sbs_job* job)
{
    return job->finished || sbs_pool_is_ready(q->pool, &job->task);
}

sbs_job* sbs_queue_take(sbs_queue* q, bool wait)
{
    sbs_job* oldest = q->oldest;
    if (!oldest || !(wait || is_ready(q, oldest)))
        return NULL;
    for (sbs_job* job = oldest; job && !is_ready(q, oldest); job = job->next)
        if (atomic_load(&job->progress) == SBS_WAITING)
            finish(q, job);
    finish(q, oldest);

    q->oldest = oldest->next;
    q->count--;
    q->bytes -= oldest->samples.bytes;
    if (!q->oldest)
        atomic_store(&q->stopping, false);
    return oldest;
}
