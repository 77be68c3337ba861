/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prepares a frame's LLRs for the trellis kernels: finite, quantised and with the gaps filled. */
#include "base/error.h"
#include "fec/conv.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { ALIGNMENT = 64 };

static bool reserve(sbs_workspace* workspace, size_t bytes)
{
    if (bytes <= workspace->bytes)
        return true;
    bytes = (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    /* The child of a fork on another thread must not inherit a freed pointer. */
    void* old = workspace->data;
    *workspace = (sbs_workspace){ 0 };
    atomic_signal_fence(memory_order_seq_cst);
    free(old);
    workspace->data = aligned_alloc(ALIGNMENT, bytes);
    atomic_signal_fence(memory_order_seq_cst);
    workspace->bytes = workspace->data ? bytes : 0;
    return workspace->data != NULL;
}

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
    for (size_t i = 0; i < count; i++)
        llrs[i] = (float)(step * rint(fmax(-top, fmin(top, llrs[i] / step))));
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

static size_t count_steps(const sbstack_conv* code, size_t frame_bits)
{
    return frame_bits + code->trellis.memory;
}

/* Makes room for a frame's LLRs and for a kernel's paths. */
static sbstack_status prepare(sbstack_conv* code, size_t frame_bits,
                              size_t (*path_bytes)(const sbs_trellis*, size_t),
                              sbstack_error* error)
{
    const sbstack_status status = sbs_check_frame_bits(frame_bits, error);
    if (status != SBSTACK_OK)
        return status;
    const size_t steps = count_steps(code, frame_bits);
    if (!reserve(&code->llrs, steps * code->trellis.n_polys * sizeof(float)) ||
        !reserve(&code->paths, path_bytes(&code->trellis, steps)))
        return sbs_no_memory(error);
    return SBSTACK_OK;
}

/* An LLR for every coded bit of the trellis: the caller's own if they will do, or code->llrs. */
static const float* expand(sbstack_conv* code, const float* llrs, size_t frame_bits)
{
    const size_t count = count_steps(code, frame_bits) * code->trellis.n_polys;
    const size_t sent = sbstack_conv_coded_bits(code, frame_bits);
    if (sent == count && !code->llr_bits)
        return llrs;
    float* all = code->llrs.data;
    code->depuncture->run(&code->puncturing, all, count, llrs, sent);
    if (code->llr_bits) {
        copy_finite(all, all, count);
        quantise(all, count, code->llr_bits, code->llr_range);
    }
    return all;
}

sbstack_status sbstack_conv_viterbi(sbstack_conv* code, const float* llrs, size_t frame_bits,
                                    uint8_t* bits, sbstack_error* error)
{
    if (!code || !llrs || !bits)
        return sbs_invalid(error, "code, llrs and bits must not be NULL");
    const sbstack_status status =
        prepare(code, frame_bits, code->viterbi16->workspace_bytes, error);
    if (status != SBSTACK_OK)
        return status;
    const size_t steps = count_steps(code, frame_bits);
    llrs = expand(code, llrs, frame_bits);
    if (!code->viterbi16->run(&code->trellis, llrs, steps, code->paths.data, bits)) {
        copy_finite(code->llrs.data, llrs, steps * code->trellis.n_polys);
        code->viterbi->run(&code->trellis, code->llrs.data, steps, code->paths.data, bits);
    }
    return SBSTACK_OK;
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
    if (!code || !llrs)
        return sbs_invalid(error, "code and llrs must not be NULL");
    const sbstack_status status = prepare(code, frame_bits, code->bcjr->workspace_bytes, error);
    if (status != SBSTACK_OK)
        return status;
    const size_t steps = count_steps(code, frame_bits);
    copy_finite(code->llrs.data, expand(code, llrs, frame_bits), steps * code->trellis.n_polys);
    if (!code->bcjr->run(&code->trellis, code->llrs.data, steps, code->paths.data, posterior,
                         cancel))
        return SBSTACK_CANCELLED;
    if (extrinsic)
        puncture(&code->puncturing, extrinsic, code->llrs.data,
                 sbstack_conv_coded_bits(code, frame_bits));
    return SBSTACK_OK;
}
