/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Walks through a chunk and gives each lane the factors of its vector's channel.
 *
 * Channels are factored a register at a time into a cache that holds one whole set. An entry also
 * keeps what it was made from, so that a later call with the same channels finds it again.
 *
 * Block b is the job's channels from b * LANES on, and lives in entries[b % capacity]. An entry is
 * compared with the caller's numbers once in each chunk, before its first use there. */
#ifndef SBS_DETECT_LANES_FACTOR_CACHE_H
#define SBS_DETECT_LANES_FACTOR_CACHE_H

#include "detect/job.h"
#include "detect/lanes/problem.h"

typedef struct sbs_factor_entry sbs_factor_entry;

/* Writes `size` registers of factors for the job's channels from `first` on. */
typedef struct {
    void (*factorise)(void* context, const sbs_job* job, size_t first, int count, vf* factors);
    void* context;
    int size;
} sbs_factor_source;

typedef struct {
    sbs_factor_source source;
    sbs_factor_entry* entries;
    vf* storage;
    size_t capacity, key_bytes;
    uint64_t chunks; /* begun so far */

    const sbs_chunk* chunk;
    size_t channels; /* in the job */

    /* The chunk as runs of vectors whose channel stays the same, or rises by one. */
    int next; /* the vector of the chunk for which these hold */
    size_t channel, left_in_run, run_length, runs_left_in_set, runs_in_set;
    bool rising;

    vf* selected;
    size_t selected_channel; /* that all lanes of `selected` share, or SBS_NO_CHANNEL */
} sbs_factor_cache;

bool sbs_factor_cache_init(sbs_factor_cache* cache,
                           sbs_factor_source source); /* free it either way */
void sbs_factor_cache_free(sbs_factor_cache* cache);

bool sbs_factor_cache_begin(sbs_factor_cache* cache, const sbs_chunk* chunk); /* false: no memory */
/* The factors of `count` vectors of the chunk, valid until the next call. It is fastest in order.
 */
const vf* sbs_factors_at(sbs_factor_cache* cache, int vector, int count);

#endif
