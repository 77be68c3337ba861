/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A job is one packet on its way: its header is read, its samples are collected, a thread decodes
 * them, and its frames are given out. The memory is then used again for another. */
#ifndef SBS_WIFI_RECEIVE_JOB_H
#define SBS_WIFI_RECEIVE_JOB_H

#include "base/pool.h"
#include "base/workspace.h"
#include "wifi/payload/payload.h"
#include "wifi/receive/arrival.h"

#include <stdatomic.h>

typedef enum { SBS_WAITING, SBS_RUNNING, SBS_DONE } sbs_progress;

typedef struct sbs_job {
    sbs_arrival arrival;
    const sbs_band_kernel* kernel;
    int n_rx;
    int64_t offset; /* its first sample, in the input */

    /* Sizes are in samples of the whole band, from the packet's start. */
    size_t length;         /* by its header */
    size_t wanted;         /* with a margin for the clocks' drift */
    size_t held;           /* so far */
    sbs_workspace samples; /* [rx][wanted] */

    double effort;
    bool linear;
    sbstack_status status;
    sbs_payload_result result; /* its arrays lie in `copy` */
    sbs_workspace copy;

    /* The queue's own. */
    struct sbs_job* next;
    struct sbs_queue* queue;
    sbs_task task;
    atomic_int progress; /* sbs_progress */
    bool finished;       /* as a task */
} sbs_job;

void sbs_job_destroy(sbs_job* job); /* accepts NULL */

/* Makes room for the samples that an arrival announces. False when out of memory. */
bool sbs_job_begin(sbs_job* job, const sbs_arrival* arrival, const sbs_band* band);
/* Copies those that lie before a position of the whole band. */
void sbs_job_collect(sbs_job* job, const sbs_band* band, int64_t end);

static inline int64_t sbs_job_end(const sbs_job* job)
{
    return job->arrival.start + (int64_t)job->wanted;
}

/* Sets the status and the result. It touches nothing but the packet and the decoder. */
void sbs_job_decode(sbs_job* job, sbs_payload_decoder* decoder, bool (*cancelled)(void* context),
                    void* context);
/* The counter of how it ended. */
sbs_counter sbs_job_outcome(const sbs_job* job);
/* Fills in what all its frames share, but for their packet's number. */
void sbs_job_describe(const sbs_job* job, const sbs_receiver_settings* settings,
                      float* antenna_level_db, sbstack_wifi_frame* frame);

#endif
