/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The loop between a detector and a BCJR or LDPC decoder. */
#include "base/error.h"
#include "fec/conv.h"
#include "fec/ldpc/code.h"

#include <math.h>
#include <sbstack/iterative.h>
#include <stdlib.h>
#include <string.h>

/* The code fixes some bits outright. A prior far above this would only cost the search precision.
 */
static const float max_prior = 1000;

static sbstack_status check_layout(const sbstack_coded_frame* frame, size_t coded_bits,
                                   size_t sent_bits, sbstack_error* error)
{
    if (sent_bits < coded_bits)
        return sbs_invalid(error, "the vectors hold %zu bits; frame_bits %zu needs %zu", sent_bits,
                           frame->frame_bits, coded_bits);
    if (!frame->interleaver)
        return SBSTACK_OK;

    const size_t size = frame->interleaver_size;
    if (size == 0 || sent_bits % size != 0)
        return sbs_invalid(error,
                           "interleaver has %zu entries; they must divide the %zu bits of a "
                           "coded and padded frame",
                           size, sent_bits);
    bool* seen = calloc(size, sizeof *seen);
    if (!seen)
        return sbs_no_memory(error);
    sbstack_status status = SBSTACK_OK;
    for (size_t i = 0; i < size && status == SBSTACK_OK; i++) {
        const int index = frame->interleaver[i];
        if (index < 0 || (size_t)index >= size || seen[index])
            status = sbs_invalid(error,
                                 "interleaver has %d at place %zu; it must hold each of 0 to "
                                 "%zu once",
                                 index, i, size - 1);
        else
            seen[index] = true;
    }
    free(seen);
    return status;
}

sbstack_status sbstack_coded_frame_check(const sbstack_coded_frame* frame, const sbstack_conv* code,
                                         size_t sent_bits, sbstack_error* error)
{
    if (!frame || !code)
        return sbs_invalid(error, "frame and code must not be NULL");
    if (sbs_check_frame_bits(frame->frame_bits, error))
        return SBSTACK_INVALID;
    return check_layout(frame, sbstack_conv_coded_bits(code, frame->frame_bits), sent_bits, error);
}

sbstack_status sbstack_ldpc_frame_check(const sbstack_coded_frame* frame, const sbstack_ldpc* code,
                                        size_t sent_bits, sbstack_error* error)
{
    if (!frame || !code)
        return sbs_invalid(error, "frame and code must not be NULL");
    if (sbs_check_frame_bits(frame->frame_bits, error))
        return SBSTACK_INVALID;
    const size_t codewords = frame->frame_bits / code->k, n = code->matching.sent;
    if (frame->frame_bits % code->k || codewords > SIZE_MAX / n)
        return sbs_invalid(error, "frame_bits is %zu; it must be a multiple of the code's k, %zu",
                           frame->frame_bits, code->k);
    return check_layout(frame, codewords * n, sent_bits, error);
}

typedef struct {
    const sbstack_coded_frame* frame;
    size_t sent_bits, coded_bits;
    float *detected, *prior; /* in the order on the air */
    float* coded;            /* in the encoder's order */
    float* posterior;

    /* One of these decodes. */
    sbstack_conv* conv;
    sbstack_ldpc_decoder* ldpc;
    sbs_cancel cancel;
    bool settled; /* further passes would change no decision */
} exchange;

static void to_decoder(const exchange* llrs)
{
    const int* order = llrs->frame->interleaver;
    const size_t size = order ? llrs->frame->interleaver_size : llrs->sent_bits;
    for (size_t first = 0; first < llrs->sent_bits; first += size)
        for (size_t i = 0; i < size; i++)
            llrs->coded[first + (order ? (size_t)order[i] : i)] = llrs->detected[first + i];
}

static void to_detector(const exchange* llrs)
{
    const int* order = llrs->frame->interleaver;
    const size_t size = order ? llrs->frame->interleaver_size : llrs->sent_bits;
    for (size_t first = 0; first < llrs->sent_bits; first += size)
        for (size_t i = 0; i < size; i++) {
            const size_t bit = first + (order ? (size_t)order[i] : i);
            const float llr = bit < llrs->coded_bits ? llrs->coded[bit] : 0;
            llrs->prior[first + i] = fabsf(llr) < max_prior ? llr : copysignf(max_prior, llr);
        }
}

/* A decoder decides the frame's bits. Unless the pass is the last, it also leaves its extrinsic
 * LLRs in place of its input. */
static sbstack_status decode_conv(exchange* llrs, bool last, uint8_t* bits, sbstack_error* error)
{
    const size_t frame_bits = llrs->frame->frame_bits;
    if (last)
        return sbstack_conv_viterbi(llrs->conv, llrs->coded, frame_bits, bits, error);
    const sbstack_status status = sbs_conv_bcjr(llrs->conv, llrs->coded, frame_bits,
                                                llrs->posterior, llrs->coded, llrs->cancel, error);
    for (size_t i = 0; i < frame_bits; i++)
        bits[i] = llrs->posterior[i] > 0;
    return status;
}

static sbstack_status decode_ldpc(exchange* llrs, bool last, uint8_t* bits, sbstack_error* error)
{
    const sbstack_ldpc_sizes code = sbstack_ldpc_shape(sbs_ldpc_code_of(llrs->ldpc));
    sbstack_status status = SBSTACK_OK;
    llrs->settled = true;
    for (size_t i = 0; i < llrs->frame->frame_bits / code.k && status == SBSTACK_OK; i++) {
        if (sbs_is_cancelled(llrs->cancel))
            return SBSTACK_CANCELLED;
        float* word = llrs->coded + i * code.n;
        sbstack_ldpc_outcome outcome = { 0 };
        status = sbstack_ldpc_decode(llrs->ldpc, word, 1, bits + i * code.k, last ? NULL : word,
                                     &outcome, error);
        llrs->settled &= outcome.valid;
    }
    return status;
}

static sbstack_status run_passes(sbstack_detector* detector, sbstack_batch batch, exchange* llrs,
                                 int iterations, uint8_t* bits, sbstack_error* error)
{
    const size_t frame_bits = llrs->frame->frame_bits;
    sbstack_status status = SBSTACK_OK;
    batch.prior = NULL;
    llrs->cancel = (sbs_cancel){ batch.cancelled, batch.context };
    for (int pass = 1; pass <= iterations && status == SBSTACK_OK; pass++, bits += frame_bits) {
        if (llrs->settled) {
            memcpy(bits, bits - frame_bits, frame_bits);
            continue;
        }
        if (pass > 1) {
            to_detector(llrs);
            batch.prior = llrs->prior;
        }
        status = sbstack_detect_llrs(detector, &batch, llrs->detected, error);
        if (status != SBSTACK_OK)
            break;
        to_decoder(llrs);
        status = (llrs->conv ? decode_conv : decode_ldpc)(llrs, pass == iterations, bits, error);
    }
    return status;
}

/* `llrs` comes with its frame and its decoder. */
static sbstack_status iterate(sbstack_detector* detector, const sbstack_batch* batch, exchange llrs,
                              int iterations, uint8_t* bits, sbstack_error* error)
{
    if (!detector || !batch || !bits)
        return sbs_invalid(error, "detector, batch and bits must not be NULL");
    if (iterations < 1 || iterations > SBSTACK_MAX_ITERATIONS)
        return sbs_invalid(error, "iterations is %d; it must be from 1 to %d", iterations,
                           SBSTACK_MAX_ITERATIONS);
    const size_t vectors = batch->items * (batch->carriers ? batch->carriers : 1);
    const size_t sent_bits = vectors * sbstack_detector_shape(detector).bits;
    const sbstack_ldpc* ldpc = llrs.ldpc ? sbs_ldpc_code_of(llrs.ldpc) : NULL;
    sbstack_status status =
        ldpc ? sbstack_ldpc_frame_check(llrs.frame, ldpc, sent_bits, error)
             : sbstack_coded_frame_check(llrs.frame, llrs.conv, sent_bits, error);
    if (status != SBSTACK_OK)
        return status;

    float* memory = calloc(sent_bits, 4 * sizeof *memory);
    if (!memory)
        return sbs_no_memory(error);
    llrs.sent_bits = sent_bits;
    llrs.coded_bits = ldpc ? llrs.frame->frame_bits / ldpc->k * ldpc->matching.sent
                           : sbstack_conv_coded_bits(llrs.conv, llrs.frame->frame_bits);
    llrs.detected = memory;
    llrs.prior = memory + sent_bits;
    llrs.coded = memory + 2 * sent_bits;
    llrs.posterior = memory + 3 * sent_bits;
    status = run_passes(detector, *batch, &llrs, iterations, bits, error);
    free(memory);
    return status;
}

sbstack_status sbstack_iterate(sbstack_detector* detector, sbstack_conv* code,
                               const sbstack_batch* batch, const sbstack_coded_frame* frame,
                               int iterations, uint8_t* bits, sbstack_error* error)
{
    const exchange llrs = { .frame = frame, .conv = code };
    return iterate(detector, batch, llrs, iterations, bits, error);
}

sbstack_status sbstack_iterate_ldpc(sbstack_detector* detector, sbstack_ldpc_decoder* decoder,
                                    const sbstack_batch* batch, const sbstack_coded_frame* frame,
                                    int iterations, uint8_t* bits, sbstack_error* error)
{
    const exchange llrs = { .frame = frame, .ldpc = decoder };
    return iterate(detector, batch, llrs, iterations, bits, error);
}
