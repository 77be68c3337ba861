/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prepares a frame's LLRs for the trellis kernels: finite, quantised and with the gaps filled. */
#include "error.h"
#include "fec/conv.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

static bool reserve(sbs_scratch* scratch, size_t bytes)
{
    if (bytes <= scratch->bytes)
        return true;
    bytes = (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    free(scratch->data);
    scratch->data = aligned_alloc(ALIGNMENT, bytes);
    scratch->bytes = scratch->data ? bytes : 0;
    return scratch->data != NULL;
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

static void depuncture(const sbstack_conv* code, float* all, const float* sent, size_t count)
{
    for (int phase = 0; phase < code->n_sent; phase++)
        for (size_t i = phase, at = code->sent[phase]; i < count; i += code->n_sent) {
            all[at] = sent[i];
            at += code->period;
        }
}

static void puncture(const sbstack_conv* code, float* sent, const float* all, size_t count)
{
    for (int phase = 0; phase < code->n_sent; phase++)
        for (size_t i = phase, at = code->sent[phase]; i < count; i += code->n_sent) {
            sent[i] = all[at];
            at += code->period;
        }
}

/* Leaves LLRs for every branch of the trellis in code->llrs, and room for a kernel's paths. */
static sbstack_status load(sbstack_conv* code, const float* llrs, size_t frame_bits,
                           size_t (*path_bytes)(const sbs_trellis*, size_t), sbstack_error* error)
{
    const sbstack_status status = sbs_check_frame_bits(frame_bits, error);
    if (status != SBSTACK_OK)
        return status;
    const size_t steps = frame_bits + code->trellis.memory, count = steps * code->trellis.n_polys;
    if (!reserve(&code->llrs, count * sizeof(float)) ||
        !reserve(&code->paths, path_bytes(&code->trellis, steps)))
        return sbs_no_memory(error);

    float* all = code->llrs.data;
    const size_t sent = sbstack_conv_coded_bits(code, frame_bits);
    if (code->n_sent == code->period) {
        copy_finite(all, llrs, sent);
        memset(all + sent, 0, (count - sent) * sizeof *all);
    } else {
        memset(all, 0, count * sizeof *all);
        depuncture(code, all, llrs, sent);
        copy_finite(all, all, count);
    }
    if (code->llr_bits)
        quantise(all, count, code->llr_bits, code->llr_range);
    return SBSTACK_OK;
}

sbstack_status sbstack_conv_viterbi(sbstack_conv* code, const float* llrs, size_t frame_bits,
                                    uint8_t* bits, sbstack_error* error)
{
    const sbstack_status status = load(code, llrs, frame_bits, code->viterbi->scratch_bytes, error);
    if (status == SBSTACK_OK)
        code->viterbi->run(&code->trellis, code->llrs.data, frame_bits + code->trellis.memory,
                           code->paths.data, bits);
    return status;
}

sbstack_status sbstack_conv_bcjr(sbstack_conv* code, const float* llrs, size_t frame_bits,
                                 float* posterior, float* extrinsic, sbstack_error* error)
{
    const sbstack_status status = load(code, llrs, frame_bits, code->bcjr->scratch_bytes, error);
    if (status != SBSTACK_OK)
        return status;
    code->bcjr->run(&code->trellis, code->llrs.data, frame_bits + code->trellis.memory,
                    code->paths.data, posterior);
    if (extrinsic)
        puncture(code, extrinsic, code->llrs.data, sbstack_conv_coded_bits(code, frame_bits));
    return SBSTACK_OK;
}
