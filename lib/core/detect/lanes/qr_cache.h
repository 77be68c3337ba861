/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Walks through a chunk and gives each lane the QR factors of its vector's channel.
 *
 * Channels are factored a register at a time into a cache that holds one whole set. An entry also
 * keeps what it was made from, so that a later call with the same channels finds it again.
 *
 * Block b is the job's channels from b * LANES on, and lives in entries[b % capacity]. An entry is
 * compared with the caller's numbers once in each chunk, before its first use there. */
#ifndef SBS_DETECT_LANES_QR_CACHE_H
#define SBS_DETECT_LANES_QR_CACHE_H

#include "detect/lanes/qr.h"

typedef struct sbs_qr_entry sbs_qr_entry;

typedef struct {
    sbs_factoriser factoriser;
    sbs_qr_entry* entries;
    vf* storage;
    size_t capacity, key_bytes;
    uint64_t chunks; /* begun so far */

    const sbs_chunk* chunk;
    size_t channels; /* in the job */

    /* The chunk as runs of vectors whose channel stays the same, or rises by one. */
    size_t channel, left_in_run, run_length, runs_left_in_set, runs_in_set;
    bool rising;

    vf* selected;
    size_t selected_channel; /* that all lanes of `selected` share, or SBS_NO_CHANNEL */
} sbs_qr_cache;

bool sbs_qr_cache_init(sbs_qr_cache* cache, const sbs_plan* plan); /* free it either way */
void sbs_qr_cache_free(sbs_qr_cache* cache);

bool sbs_qr_cache_begin(sbs_qr_cache* cache, const sbs_chunk* chunk); /* false: no memory */
/* The factors of the next `count` vectors, valid until the next call. */
const vf* sbs_qr_cache_next(sbs_qr_cache* cache, int count);

#endif
