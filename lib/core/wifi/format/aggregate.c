/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A delimiter is 16 bits, their CRC and a signature. The bits are, from the lowest,
 *
 *     HT    reserved (4)                                   length (12)
 *     VHT   end of frames, reserved, length's top bits (2) length (12)
 */
#include "wifi/format/aggregate.h"

#include "base/error.h"
#include "wifi/format/crc8.h"

#include <sbstack/crc32.h>

#include <string.h>

enum { WORD = 4, SIGNATURE = 0x4e, CRC = SBSTACK_CRC32_BYTES };

static size_t aligned(size_t size) { return (size + WORD - 1) / WORD * WORD; }

static size_t longest_subframe(bool vht)
{
    return vht ? SBSTACK_WIFI_MAX_VHT_FRAME : SBSTACK_WIFI_MAX_HT_SUBFRAME;
}

sbstack_status sbs_wifi_measure_psdu(const sbstack_wifi_format* format,
                                     const sbstack_wifi_mpdu* frames, size_t count, size_t* size,
                                     sbstack_error* error)
{
    const bool vht = format->phy == SBSTACK_WIFI_VHT, aggregate = format->aggregate || vht;
    if (count == 0 || (count > 1 && !aggregate))
        return sbs_invalid(error, "there are %zu frames; a packet holds %s", count,
                           aggregate ? "at least one" : "one, unless it is an ht or vht aggregate");
    const size_t longest = aggregate                        ? longest_subframe(vht)
                           : format->phy == SBSTACK_WIFI_HT ? SBSTACK_WIFI_MAX_HT_PSDU
                                                            : SBSTACK_WIFI_MAX_LEGACY_PSDU;
    *size = 0;
    for (size_t i = 0; i < count; i++) {
        if (frames[i].size < 1 || frames[i].size > longest - CRC)
            return sbs_invalid(error,
                               "frame %zu has %zu bytes; in %s %s it must have from 1 to %zu, "
                               "without its checksum",
                               i, frames[i].size, sbstack_wifi_phy_name(format->phy),
                               aggregate ? "aggregates" : "packets", longest - CRC);
        if (!frames[i].bytes)
            return sbs_invalid(error, "the bytes of frame %zu are NULL", i);
        *size = (aggregate ? aligned(*size) + WORD : 0) + frames[i].size + CRC;
        if (*size > SBSTACK_WIFI_MAX_VHT_AGGREGATE)
            return sbs_invalid(error, "the first %zu frames take %zu bytes; no packet has over %d",
                               i + 1, *size, SBSTACK_WIFI_MAX_VHT_AGGREGATE);
    }
    return SBSTACK_OK;
}

static void write_delimiter(size_t length, bool last, uint8_t* bytes)
{
    const unsigned bits = (length & 0xfff) << 4 | length >> 12 << 2 | last;
    bytes[0] = bits & 0xff;
    bytes[1] = bits >> 8;
    bytes[2] = sbs_wifi_crc8(bits, 16);
    bytes[3] = SIGNATURE;
}

void sbs_wifi_build_psdu(const sbs_wifi_plan* plan, const sbstack_wifi_mpdu* frames, size_t count,
                         uint8_t* psdu)
{
    /* Marked as the last, a lone VHT frame asks for a plain acknowledgement. */
    const bool lone = plan->format.phy == SBSTACK_WIFI_VHT && count == 1;
    for (size_t i = 0, at = 0; i < count; i++) {
        if (plan->format.aggregate) {
            memset(psdu + at, 0, aligned(at) - at);
            write_delimiter(frames[i].size + CRC, lone, psdu + aligned(at));
            at = aligned(at) + WORD;
        }
        memcpy(psdu + at, frames[i].bytes, frames[i].size);
        sbstack_crc32_append(psdu + at, frames[i].size);
        at += frames[i].size + CRC;
    }
}

void sbs_wifi_pad_psdu(const sbs_wifi_plan* plan, uint8_t* psdu)
{
    memset(psdu + plan->used_size, 0, plan->psdu_size - plan->used_size);
    for (size_t at = aligned(plan->used_size); at + WORD <= plan->psdu_size; at += WORD)
        write_delimiter(0, true, psdu + at);
}

sbs_wifi_frames sbs_wifi_open_psdu(const sbs_wifi_plan* plan, const uint8_t* psdu)
{
    return (sbs_wifi_frames){
        .psdu = psdu,
        .size = plan->used_size < plan->psdu_size ? plan->used_size : plan->psdu_size,
        .aggregate = plan->format.aggregate,
        .vht = plan->format.phy == SBSTACK_WIFI_VHT,
        .in_step = true,
    };
}

typedef struct {
    bool valid, last;
    size_t length; /* 0 in padding */
} delimiter;

static delimiter read_delimiter(const sbs_wifi_frames* frames, size_t at)
{
    const uint8_t* bytes = frames->psdu + at;
    const unsigned bits = bytes[0] | bytes[1] << 8;
    if (bytes[3] != SIGNATURE || bytes[2] != sbs_wifi_crc8(bits, 16))
        return (delimiter){ 0 };
    const size_t length = bits >> 4 | (frames->vht ? (bits >> 2 & 3) << 12 : 0);
    const bool possible = length > CRC && length <= longest_subframe(frames->vht) &&
                          at + WORD + length <= frames->size;
    return (delimiter){ length == 0 || possible, frames->vht && bits & 1, length };
}

/* One damaged word in 65536 passes for a delimiter, and its length could hide good frames. So the
 * search goes on inside a damaged frame, unless another delimiter confirms its end. */
static bool is_confirmed(const sbs_wifi_frames* frames, size_t end)
{
    return end + WORD > frames->size ? frames->in_step : read_delimiter(frames, end).valid;
}

/* False for a damaged frame inside another. Those cost at most a few passes over the PSDU. */
static bool take_frame(sbs_wifi_frames* frames, delimiter found, sbs_wifi_frame* frame)
{
    frames->in_padding = false;
    const size_t start = frames->at, end = aligned(start + found.length);
    const bool inside = start <= frames->doubted_end;
    if (inside && frames->wasted > 4 * frames->size)
        return false;
    *frame = (sbs_wifi_frame){ start, found.length - CRC,
                               sbstack_crc32_holds(frames->psdu + start, found.length) };
    if (frame->good) {
        frames->at = end;
        frames->doubted_end = 0;
    } else if (inside) {
        frames->wasted += found.length;
    } else if (is_confirmed(frames, end)) {
        frames->at = end;
    } else {
        frames->doubted_end = end;
    }
    frames->in_step = frames->at == end;
    return frame->good || !inside;
}

static bool next_subframe(sbs_wifi_frames* frames, sbs_wifi_frame* frame)
{
    while (frames->at + WORD <= frames->size) {
        const delimiter found = read_delimiter(frames, frames->at);
        frames->at += WORD;
        if (!found.valid) {
            frames->skipped += frames->at > frames->doubted_end && !frames->in_padding ? WORD : 0;
            frames->in_step = false;
        } else if (found.length == 0) {
            frames->in_padding |= found.last && frames->in_step;
        } else if (take_frame(frames, found, frame)) {
            return true;
        }
    }
    return false;
}

bool sbs_wifi_next_frame(sbs_wifi_frames* frames, sbs_wifi_frame* frame)
{
    if (frames->aggregate)
        return next_subframe(frames, frame);
    if (frames->at > 0 || frames->size <= CRC)
        return false;
    frames->at = frames->size;
    *frame =
        (sbs_wifi_frame){ 0, frames->size - CRC, sbstack_crc32_holds(frames->psdu, frames->size) };
    return true;
}
