/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frames in a PSDU. It is one frame with its CRC-32, or else an aggregate (A-MPDU):
 *
 *     delimiter | frame, CRC-32 | padding to a multiple of 4 bytes | delimiter | ...
 */
#ifndef SBS_WIFI_FORMAT_AGGREGATE_H
#define SBS_WIFI_FORMAT_AGGREGATE_H

#include "wifi/format/plan.h"

/* Checks the frames' sizes, and gives that of their PSDU without VHT's final padding. */
sbstack_status sbs_wifi_measure_psdu(const sbstack_wifi_format* format,
                                     const sbstack_wifi_mpdu* frames, size_t count, size_t* size,
                                     sbstack_error* error);
/* Writes that many bytes. */
void sbs_wifi_build_psdu(const sbs_wifi_plan* plan, const sbstack_wifi_mpdu* frames, size_t count,
                         uint8_t* psdu);
/* Fills VHT's PSDU from used_size to psdu_size. */
void sbs_wifi_pad_psdu(const sbs_wifi_plan* plan, uint8_t* psdu);

/* Walks through a received PSDU. A damaged frame or delimiter costs only its own frame. */
typedef struct {
    const uint8_t* psdu;
    size_t size, at;
    bool aggregate, vht;
    size_t skipped; /* bytes so far that were neither in a frame nor padding */

    size_t doubted_end; /* of the last damaged frame whose length may be wrong too */
    size_t wasted;      /* bytes checked in vain inside such frames */
    bool in_padding;    /* after the delimiter that ends the frames, damage does not count */
    bool in_step;       /* all since the last good frame, or the start, were delimiters */
} sbs_wifi_frames;

typedef struct {
    size_t offset, size; /* in the PSDU; the size leaves out the CRC-32, and is at least 1 */
    bool good;           /* its CRC-32 holds */
} sbs_wifi_frame;

/* Looks at the plan's used_size, which VHT-SIG-B may have lowered. */
sbs_wifi_frames sbs_wifi_open_psdu(const sbs_wifi_plan* plan, const uint8_t* psdu);
/* False at the end. The PSDU was whole if every frame was good and nothing was skipped. */
bool sbs_wifi_next_frame(sbs_wifi_frames* frames, sbs_wifi_frame* frame);

#endif
