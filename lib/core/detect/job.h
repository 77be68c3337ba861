/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One checked call to the detector: where each vector's input is, and where its output goes. */
#ifndef SBS_DETECT_JOB_H
#define SBS_DETECT_JOB_H

#include "model/channel.h"

#include <sbstack/detector.h>
#include <stdatomic.h>

typedef enum {
    SBS_OUT_BITS,
    SBS_OUT_LABELS,
    SBS_OUT_SYMBOLS,
    SBS_OUT_LLRS,
    SBS_OUT_LLRS_INT8,
    SBS_OUT_CANDIDATES,
} sbs_output;

typedef struct {
    const sbs_link* link;
    sbstack_batch batch; /* with carriers, hold and tx_evm filled in */
    sbs_output output;
    void* out;
    float* costs;   /* candidates only */
    int candidates; /* candidates only */
    atomic_bool* stop;
} sbs_job;

enum { SBS_MAX_CHUNK = 4096 };

/* The vectors that one thread takes at a time. Their bounds do not depend on the thread count. */
typedef struct {
    const sbs_job* job;
    size_t first, count;
    size_t strip; /* if not 0, the next chunks have the same carriers, at most so many */
    bool on_calling_thread;
    double allowance;     /* nodes that these vectors may share; infinity without node_budget */
    sbstack_stats* stats; /* add to all but `vectors` and `truncated` */

    /* For a search: it sets cut[i] if it has to give up on vector i. Both of its limits must leave
     * `reserve` nodes for each such vector, which then goes to a fallback. */
    uint8_t* cut;
    int reserve;
    /* For a fallback: it writes just the vectors marked here, or all if this is NULL. It clears
     * `cut` for those that it erases. */
    const uint8_t* only;
} sbs_chunk;

static inline bool sbs_job_is_hard(const sbs_job* job) { return job->output < SBS_OUT_LLRS; }

/* How many matrices a set of channels has. */
static inline size_t sbs_job_set_size(const sbs_job* job)
{
    return job->batch.flat ? 1 : job->batch.carriers;
}

size_t sbs_job_channel_index(const sbs_job* job, size_t vector);
sbs_raw_channel sbs_job_channel(const sbs_job* job, size_t index);
void sbs_job_read(const sbs_job* job, size_t vector, sbstack_complex* y); /* [slot][rx] */

void sbs_job_write_labels(const sbs_job* job, size_t vector, const uint16_t* labels);
/* Takes `count` vectors of LLRs that are already clipped and scaled. */
void sbs_job_write_llrs(const sbs_job* job, size_t vector, size_t count, const float* llrs);
/* Takes labels [found][symbols], and marks the remaining places as empty. */
void sbs_job_write_candidates(const sbs_job* job, size_t vector, int found, const uint16_t* labels,
                              const double* costs);
void sbs_job_erase(const sbs_job* job, size_t vector);

/* Asks the caller whether to give up. For the calling thread only. */
bool sbs_job_poll(const sbs_job* job);
/* Whether to give up. Searches ask at short intervals. */
bool sbs_chunk_cancelled(const sbs_chunk* chunk);

#endif
