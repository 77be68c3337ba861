/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prepares a frame's LLRs for the trellis kernels: finite, quantised and with the gaps filled.
 *
 * The kernels go from state 0 to state 0. Every other case is laid out to suit that:
 *
 *     erased | the frame's end | the frame | the frame's start | erased, or the tail
 *
 * `memory` erased steps lead from state 0 to any state at no cost, or back. The frame is repeated
 * on both sides only if it is tail-biting. That unrolls its circle, far enough for the paths to
 * have forgotten the ends. */
#include "base/error.h"
#include "fec/conv.h"

#include <math.h>
#include <string.h>

static void copy_finite(float* to, const float* from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float llr = isnan(from[i]) ? 0 : from[i];
        to[i] = isgreater(fabsf(llr), SBS_SURE_LLR) ? copysignf(SBS_SURE_LLR, llr) : llr;
    }
}

/* More levels are best spent partly on a wider range. Erased and sure bits tell nothing of it. */
static double automatic_range(const float* llrs, size_t count, int bits)
{
    double sum = 0;
    size_t counted = 0;
    for (size_t i = 0; i < count; i++)
        if (llrs[i] != 0 && fabsf(llrs[i]) < SBS_SURE_LLR) {
            sum += fabsf(llrs[i]);
            counted++;
        }
    return counted ? fmin(0.5 * bits * sum / (double)counted, SBS_SURE_LLR) : 1;
}

static void quantise(float* llrs, size_t count, int bits, double range)
{
    if (range == 0)
        range = automatic_range(llrs, count, bits);
    if (bits == 1) {
        for (size_t i = 0; i < count; i++)
            llrs[i] = llrs[i] == 0 ? 0 : copysignf((float)range, llrs[i]);
        return;
    }
    const double top = (1 << (bits - 1)) - 1, step = range / top;
    for (size_t i = 0; i < count; i++) {
        const double level = llrs[i] / step;
        llrs[i] = (float)(step * rint(level < top ? (level > -top ? level : -top) : top));
    }
}

static void puncture(const sbs_puncturing* p, float* sent, const float* all, size_t n_sent)
{
    for (int phase = 0; phase < p->period; phase++)
        if (sbs_is_sent(p, phase))
            for (size_t i = p->rank[phase], at = phase; i < n_sent; i += p->rank[p->period]) {
                sent[i] = all[at];
                at += p->period;
            }
}

/* In steps of the trellis. */
typedef struct {
    size_t erased, repeated, bits;
    size_t first; /* of the frame itself */
    size_t steps; /* in all */
} layout;

static layout lay_out(const sbstack_conv* code, size_t bits, bool from_state_zero)
{
    const bool circular = code->mode == SBSTACK_CONV_TAIL_BITING;
    const size_t memory = (size_t)code->trellis.memory;
    layout at = { .erased = from_state_zero && !circular ? 0 : memory,
                  .repeated = circular ? 2 * sbs_traceback_depth(code) : 0,
                  .bits = bits };
    at.first = at.erased + at.repeated;
    at.steps = at.first + bits + at.repeated + memory;
    return at;
}

/* Makes room for the LLRs, a kernel's paths and, unless the frame comes first, its output. */
static bool prepare(sbstack_conv* code, layout at, size_t (*path_bytes)(const sbs_trellis*, size_t),
                    size_t output_size)
{
    return sbs_reserve(&code->llrs, at.steps * code->trellis.n_polys * sizeof(float)) &&
           sbs_reserve(&code->paths, path_bytes(&code->trellis, at.steps)) &&
           sbs_reserve(&code->decoded, at.first ? at.steps * output_size : 0);
}

/* The kernels know only the linear code. */
static void negate_inverted(const sbstack_conv* code, float* llrs, size_t count)
{
    const size_t n_polys = (size_t)code->trellis.n_polys;
    for (size_t j = 0; j < n_polys; j++)
        if (code->inverted >> j & 1)
            for (size_t i = j; i < count; i += n_polys)
                llrs[i] = -llrs[i];
}

/* Continues `period` values periodically, by `count` on each side. */
static void repeat(float* values, size_t period, size_t count)
{
    for (size_t done = 0; done < count; done += period) {
        const size_t piece = count - done < period ? count - done : period;
        memcpy(values + period + done, values, piece * sizeof *values);
        memcpy(values - done - piece, values + period - piece, piece * sizeof *values);
    }
}

/* An LLR for every coded bit of the trellis: the caller's own if they will do, or code->llrs. */
static const float* expand(sbstack_conv* code, const float* llrs, layout at)
{
    const size_t n_polys = (size_t)code->trellis.n_polys;
    const size_t sent = sbstack_conv_coded_bits(code, at.bits);
    if (sent == at.steps * n_polys && !code->llr_bits && !code->inverted)
        return llrs;
    float *all = code->llrs.data, *frame = all + at.first * n_polys;
    const size_t count = (at.steps - at.first) * n_polys;
    memset(all, 0, at.erased * n_polys * sizeof *all);
    code->depuncture->run(&code->puncturing, frame, count, llrs, sent);
    negate_inverted(code, frame, count);
    if (code->llr_bits) {
        copy_finite(frame, frame, count);
        quantise(frame, count, code->llr_bits, code->llr_range);
    }
    repeat(frame, at.bits * n_polys, at.repeated * n_polys);
    return all;
}

void sbstack_conv_set_cancel(sbstack_conv* code, bool (*cancelled)(void* context), void* context)
{
    code->cancel = (sbs_cancel){ cancelled, context };
}

typedef struct {
    sbs_cancel caller;
    bool cancelled;
} poll;

static bool poll_caller(void* context)
{
    poll* p = context;
    return p->cancelled = sbs_is_cancelled(p->caller);
}

/* Writes the input bits of all steps but the last `memory`. If cancelled, it writes zeros and
 * returns false. */
static bool viterbi(sbstack_conv* code, const float* llrs, layout at, uint8_t* bits)
{
    poll last = { code->cancel, false };
    code->trellis.cancel = (sbs_cancel){ poll_caller, &last };
    llrs = expand(code, llrs, at);
    if (!code->viterbi16->run(&code->trellis, llrs, at.steps, code->paths.data, bits)) {
        copy_finite(code->llrs.data, llrs, at.steps * code->trellis.n_polys);
        code->viterbi->run(&code->trellis, code->llrs.data, at.steps, code->paths.data, bits);
    }
    code->trellis.cancel = (sbs_cancel){ 0 };
    if (last.cancelled)
        memset(bits, 0, at.steps - (size_t)code->trellis.memory);
    return !last.cancelled;
}

/* Unrolled, a short frame's best path often differs from one turn to the next, and is no codeword.
 */
static void decode_short_circle(sbstack_conv* code, const float* llrs, size_t frame_bits,
                                uint8_t* bits)
{
    const layout once = { .bits = frame_bits, .steps = frame_bits };
    copy_finite(code->llrs.data, expand(code, llrs, once), frame_bits * code->trellis.n_polys);
    code->tail_biting->run(&code->trellis, code->llrs.data, frame_bits, code->paths.data, bits);
}

bool sbs_reserve_window(sbstack_conv* code, size_t bits)
{
    return prepare(code, lay_out(code, bits, false), code->viterbi16->workspace_bytes, 1);
}

const uint8_t* sbs_decode_window(sbstack_conv* code, const float* llrs, size_t bits,
                                 bool from_state_zero)
{
    const layout at = lay_out(code, bits, from_state_zero);
    viterbi(code, llrs, at, code->decoded.data);
    return (const uint8_t*)code->decoded.data + at.first;
}

sbstack_status sbstack_conv_viterbi(sbstack_conv* code, const float* llrs, size_t frame_bits,
                                    uint8_t* bits, sbstack_error* error)
{
    const sbstack_status status = sbs_check_frame_bits(frame_bits, error);
    if (status != SBSTACK_OK)
        return status;
    if (!code || !llrs || !bits)
        return sbs_invalid(error, "code, llrs and bits must not be NULL");
    const layout at = lay_out(code, frame_bits, true);
    if (!prepare(code, at, code->viterbi16->workspace_bytes, sizeof *bits))
        return sbs_no_memory(error);
    if (code->mode == SBSTACK_CONV_TAIL_BITING && frame_bits <= SBS_MAX_EXACT_CIRCLE) {
        decode_short_circle(code, llrs, frame_bits, bits);
        return SBSTACK_OK;
    }
    uint8_t* decoded = at.first ? code->decoded.data : bits;
    const bool finished = viterbi(code, llrs, at, decoded);
    if (at.first)
        memcpy(bits, decoded + at.first, frame_bits);
    return finished ? SBSTACK_OK : SBSTACK_CANCELLED;
}

sbstack_status sbstack_conv_bcjr(sbstack_conv* code, const float* llrs, size_t frame_bits,
                                 float* posterior, float* extrinsic, sbstack_error* error)
{
    return sbs_conv_bcjr(code, llrs, frame_bits, posterior, extrinsic, (sbs_cancel){ 0 }, error);
}

sbstack_status sbs_conv_bcjr(sbstack_conv* code, const float* llrs, size_t frame_bits,
                             float* posterior, float* extrinsic, sbs_cancel cancel,
                             sbstack_error* error)
{
    const sbstack_status status = sbs_check_frame_bits(frame_bits, error);
    if (status != SBSTACK_OK)
        return status;
    if (!code || !llrs)
        return sbs_invalid(error, "code and llrs must not be NULL");
    const layout at = lay_out(code, frame_bits, true);
    if (!prepare(code, at, code->bcjr->workspace_bytes, sizeof *posterior))
        return sbs_no_memory(error);
    const size_t n_polys = (size_t)code->trellis.n_polys;
    float *all = code->llrs.data, *decoded = at.first ? code->decoded.data : posterior;
    copy_finite(all, expand(code, llrs, at), at.steps * n_polys);
    if (!code->bcjr->run(&code->trellis, all, at.steps, code->paths.data, decoded, cancel))
        return SBSTACK_CANCELLED;
    if (posterior && at.first)
        memcpy(posterior, decoded + at.first, frame_bits * sizeof *posterior);
    if (extrinsic) {
        float* frame = all + at.first * n_polys;
        negate_inverted(code, frame, (at.steps - at.first) * n_polys);
        puncture(&code->puncturing, extrinsic, frame, sbstack_conv_coded_bits(code, frame_bits));
    }
    return SBSTACK_OK;
}

sbstack_status sbs_conv_quick_bcjr(sbstack_conv* code, float* llrs, size_t frame_bits,
                                   uint8_t* bits)
{
    const layout at = lay_out(code, frame_bits, true);
    const size_t warm_up = sbs_traceback_depth(code);
    if (!sbs_reserve(&code->llrs, at.steps * code->trellis.n_polys * sizeof *llrs) ||
        !sbs_reserve(&code->paths, code->bcjr16->workspace_bytes(at.steps, warm_up)) ||
        !sbs_reserve(&code->decoded, at.steps))
        return SBSTACK_NO_MEMORY;
    code->bcjr16->run(&code->trellis, expand(code, llrs, at), at.steps, warm_up, code->paths.data,
                      code->llrs.data, code->decoded.data);
    puncture(&code->puncturing, llrs, code->llrs.data, sbstack_conv_coded_bits(code, frame_bits));
    memcpy(bits, code->decoded.data, frame_bits);
    return SBSTACK_OK;
}
