/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The best that a packet's decodings have given so far. A frame that has passed is kept. */
#ifndef SBS_WIFI_PAYLOAD_FRAMES_H
#define SBS_WIFI_PAYLOAD_FRAMES_H

#include "base/workspace.h"
#include "wifi/format/aggregate.h"
#include "wifi/format/codec.h"

typedef struct {
    sbs_workspace psdu, list; /* of bytes, and of sbs_wifi_frame */
    size_t size;              /* of the PSDU, as far as it was decoded; 0 at first */
    size_t count, good;       /* frames */
    int scrambler_seed;
    bool whole;
    bool damaged; /* within the symbols that are held, so another decoding may gain something */
    bool changed; /* by the last decoding */
} sbs_kept_frames;

static inline void sbs_forget_frames(sbs_kept_frames* kept)
{
    *kept = (sbs_kept_frames){ .psdu = kept->psdu, .list = kept->list };
}

/* False when out of memory. */
bool sbs_keep_frames(sbs_kept_frames* kept, const sbs_wifi_plan* plan,
                     const sbs_wifi_decoded* decoded);

#endif
