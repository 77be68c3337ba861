/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A convolutional code on an endless stream. The decoder slides a window over it:
 *
 *     history | block | depth
 *
 * It decodes the whole window and keeps the block. The paths have `history` steps to forget that
 * their start is unknown, and `depth` steps to merge before the open end. A window starts where the
 * puncturing pattern does, so `history` varies, but is at least `depth` once the stream has it. */
#include "base/error.h"
#include "fec/conv.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_BLOCK_BITS = 4096 };

struct sbstack_conv_stream {
    sbstack_conv* code;
    sbs_encoder encoder;

    size_t block, depth, history; /* in input bits */
    bool at_start;                /* the window starts with the stream, in state 0 */
    float* llrs;                  /* of the window, as they were sent */
    size_t held;                  /* how many of them have come */
};

sbstack_status sbstack_conv_stream_create(sbstack_conv_stream** stream, const sbstack_conv* code,
                                          size_t block_bits, sbstack_error* error)
{
    if (stream)
        *stream = NULL;
    if (!stream || !code)
        return sbs_invalid(error, "stream and code must not be NULL");
    if (block_bits > SBSTACK_MAX_FRAME_BITS)
        return sbs_invalid(error, "block_bits is %zu; the limit is %d", block_bits,
                           SBSTACK_MAX_FRAME_BITS);
    sbstack_conv_stream* s = calloc(1, sizeof *s);
    if (s)
        s->code = malloc(sizeof *code);
    if (!s || !s->code) {
        free(s);
        return sbs_no_memory(error);
    }
    *s->code = *code;
    s->code->mode = SBSTACK_CONV_TRUNCATED;
    s->code->llrs = s->code->paths = s->code->decoded = (sbs_workspace){ 0 };
    s->block = block_bits ? block_bits : DEFAULT_BLOCK_BITS;
    s->depth = sbs_traceback_depth(code);
    sbstack_conv_stream_reset(s);

    const size_t longest = s->depth + (size_t)code->puncturing.period + s->block + s->depth;
    s->llrs = malloc(sbstack_conv_coded_bits(s->code, longest) * sizeof *s->llrs);
    if (!s->llrs || !sbs_reserve_window(s->code, longest)) {
        sbstack_conv_stream_destroy(s);
        return sbs_no_memory(error);
    }
    *stream = s;
    return SBSTACK_OK;
}

void sbstack_conv_stream_destroy(sbstack_conv_stream* stream)
{
    if (!stream)
        return;
    sbstack_conv_destroy(stream->code);
    free(stream->llrs);
    free(stream);
}

static void restart_decoder(sbstack_conv_stream* s)
{
    s->history = s->held = 0;
    s->at_start = true;
}

void sbstack_conv_stream_reset(sbstack_conv_stream* stream)
{
    stream->encoder = (sbs_encoder){ 0 };
    restart_decoder(stream);
}

size_t sbstack_conv_stream_delay(const sbstack_conv_stream* stream)
{
    return stream->block + stream->depth;
}

size_t sbstack_conv_stream_encode(sbstack_conv_stream* stream, const uint8_t* bits, size_t count,
                                  uint8_t* coded)
{
    return sbs_encode(stream->code, &stream->encoder, bits, count, coded);
}

/* Makes the block history, and drops the whole periods of the pattern that are no longer needed. */
static void slide(sbstack_conv_stream* s)
{
    const size_t period = (size_t)s->code->puncturing.period;
    s->history += s->block;
    const size_t dropped = s->history > s->depth ? (s->history - s->depth) / period * period : 0;
    const size_t dropped_llrs = sbstack_conv_coded_bits(s->code, dropped);
    s->history -= dropped;
    s->held -= dropped_llrs;
    s->at_start &= dropped == 0;
    memmove(s->llrs, s->llrs + dropped_llrs, s->held * sizeof *s->llrs);
}

size_t sbstack_conv_stream_decode(sbstack_conv_stream* stream, const float* llrs, size_t count,
                                  uint8_t* bits)
{
    size_t written = 0;
    for (size_t read = 0; read < count;) {
        const size_t window = stream->history + stream->block + stream->depth;
        const size_t missing = sbstack_conv_coded_bits(stream->code, window) - stream->held;
        const size_t taken = count - read < missing ? count - read : missing;
        memcpy(stream->llrs + stream->held, llrs + read, taken * sizeof *llrs);
        stream->held += taken;
        read += taken;
        if (taken < missing)
            break;
        const uint8_t* decoded =
            sbs_decode_window(stream->code, stream->llrs, window, stream->at_start);
        memcpy(bits + written, decoded + stream->history, stream->block);
        written += stream->block;
        slide(stream);
    }
    return written;
}

size_t sbstack_conv_stream_flush(sbstack_conv_stream* stream, uint8_t* bits)
{
    const size_t window = sbstack_conv_frame_bits(stream->code, stream->held);
    const size_t count = window - stream->history;
    if (count > 0)
        memcpy(bits,
               sbs_decode_window(stream->code, stream->llrs, window, stream->at_start) +
                   stream->history,
               count);
    restart_decoder(stream);
    return count;
}
