/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets wait here for a thread to decode them, and leave in the order in which they came. */
#ifndef SBS_WIFI_RECEIVE_QUEUE_H
#define SBS_WIFI_RECEIVE_QUEUE_H

#include "wifi/receive/job.h"

typedef struct {
    sbs_payload_decoder* decoder; /* made when it is first needed */
    atomic_bool busy;             /* stays set in the child of a fork that caught it at work */
} sbs_worker;

typedef struct sbs_queue {
    int n_rx, threads;
    sbs_pool* pool; /* NULL for one thread */
    sbs_worker workers[SBS_MAX_THREADS];

    sbs_job *oldest, *newest;
    size_t count, bytes; /* of those that wait or are being decoded, and of their samples */
    sbs_job* spares;
    size_t spare_bytes;

    bool (*cancelled)(void* context); /* the caller's; may be NULL */
    void* context;
    atomic_bool stopping; /* until the queue is empty */
} sbs_queue;

/* For a zeroed queue. Close it even after a failure. */
sbstack_status sbs_queue_open(sbs_queue* queue, int n_rx, int threads, sbstack_error* error);
void sbs_queue_close(sbs_queue* queue);

/* A packet that is the caller's until it is posted or recycled. NULL when out of memory. */
sbs_job* sbs_queue_spare(sbs_queue* queue);
void sbs_queue_recycle(sbs_queue* queue, sbs_job* job);

void sbs_queue_post(sbs_queue* queue, sbs_job* job);
/* Whether the caller should take a packet before it looks for more. */
bool sbs_queue_is_full(const sbs_queue* queue);
/* The oldest packet, decoded, which is the caller's again. NULL if there is none, or if it would
 * have to wait and may not. While it waits, the calling thread decodes too. */
sbs_job* sbs_queue_take(sbs_queue* queue, bool wait);

#endif
