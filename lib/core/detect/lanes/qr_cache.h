/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Walks through a chunk and gives each lane the frame of its vector's channel.
 *
 * Channels are factored a register at a time into a cache that holds one whole set. An entry also
 * keeps what it was made from, so that a later call with the same channels finds it again. */
#ifndef SBS_DETECT_LANES_QR_CACHE_H
#define SBS_DETECT_LANES_QR_CACHE_H

#include "detect/lanes/qr.h"

typedef struct sbs_frame_entry sbs_frame_entry;

typedef struct {
    sbs_factoriser factoriser;
    sbs_frame_entry* entries;
    vf* storage;
    size_t capacity, key_bytes;
    uint64_t chunks; /* begun so far */

    const sbs_chunk* chunk;
    size_t channels; /* in the job */

    /* The chunk as runs of vectors whose channel stays the same, or rises by one. */
    size_t channel, left_in_run, run_length, runs_left_in_set, runs_in_set;
    bool rising;

    vf* selected;
    size_t selected_channel; /* that all the last frames share, or SBS_NO_CHANNEL */
} sbs_frames;

#define sbs_frames_init SBS_KERNEL(sbs_frames_init)
#define sbs_frames_free SBS_KERNEL(sbs_frames_free)
#define sbs_frames_begin SBS_KERNEL(sbs_frames_begin)
#define sbs_frames_next SBS_KERNEL(sbs_frames_next)

bool sbs_frames_init(sbs_frames* frames, const sbs_plan* plan); /* free it either way */
void sbs_frames_free(sbs_frames* frames);

bool sbs_frames_begin(sbs_frames* frames, const sbs_chunk* chunk); /* false: no memory */
/* The frames of the next `count` vectors, valid until the next call. */
const vf* sbs_frames_next(sbs_frames* frames, int count);

#endif
