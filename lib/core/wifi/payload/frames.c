/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/payload/frames.h"

#include <sbstack/crc32.h>

#include <string.h>

enum { DELIMITER = 4 };

static void take_bytes(sbs_kept_frames* kept, const uint8_t* psdu, size_t first, size_t end)
{
    uint8_t* own = kept->psdu.data;
    if (first < end && (kept->size == 0 || memcmp(own + first, psdu + first, end - first) != 0)) {
        memcpy(own + first, psdu + first, end - first);
        kept->changed = true;
    }
}

/* Takes all but the good frames and their delimiters. */
static void merge(sbs_kept_frames* kept, size_t psdu_size, const sbs_wifi_decoded* decoded)
{
    const sbs_wifi_frame* list = kept->list.data;
    size_t at = 0;
    kept->changed = false;
    for (const sbs_wifi_frame* frame = list; frame < list + kept->count; frame++)
        if (frame->good) {
            take_bytes(kept, decoded->psdu, at,
                       frame->offset < DELIMITER ? 0 : frame->offset - DELIMITER);
            at = frame->offset + frame->size + SBSTACK_CRC32_BYTES;
        }
    take_bytes(kept, decoded->psdu, at, decoded->size);
    memset((uint8_t*)kept->psdu.data + decoded->size, 0, psdu_size - decoded->size);
    kept->size = decoded->size;
    if (kept->good == 0)
        kept->scrambler_seed = decoded->scrambler_seed;
}

bool sbs_keep_frames(sbs_kept_frames* kept, const sbs_wifi_plan* plan,
                     const sbs_wifi_decoded* decoded)
{
    /* Pages of the list that no frame reaches are never touched. */
    const size_t most = decoded->size / DELIMITER + 1;
    if (!sbs_reserve(&kept->psdu, plan->psdu_size) ||
        !sbs_reserve(&kept->list, most * sizeof(sbs_wifi_frame)))
        return false;
    merge(kept, plan->psdu_size, decoded);

    sbs_wifi_frame* list = kept->list.data;
    sbs_wifi_frames frames = sbs_wifi_open_psdu(plan, kept->psdu.data);
    const bool cut = decoded->size < frames.size;
    frames.size = cut ? decoded->size : frames.size;
    kept->count = kept->good = 0;
    kept->damaged = false;
    while (kept->count < most && sbs_wifi_next_frame(&frames, &list[kept->count])) {
        const bool good = list[kept->count++].good;
        kept->good += good;
        kept->damaged |= !good || frames.skipped > 0;
    }
    /* What follows the last frame of a cut packet is the start of another. */
    kept->damaged |= !cut && (kept->good == 0 || frames.skipped > 0);
    kept->whole = !cut && !kept->damaged;
    return true;
}
