/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The loop between a detector and the BCJR decoder. */
#include "base/error.h"
#include "fec/conv.h"

#include <math.h>
#include <sbstack/iterative.h>
#include <stdlib.h>

/* The code fixes some bits outright. A prior far above this would only cost the search precision.
 */
static const float max_prior = 1000;

sbstack_status sbstack_coded_frame_check(const sbstack_coded_frame* frame, const sbstack_conv* code,
                                         size_t sent_bits, sbstack_error* error)
{
    if (!frame || !code)
        return sbs_invalid(error, "frame and code must not be NULL");
    sbstack_status status = sbs_check_frame_bits(frame->frame_bits, error);
    if (status != SBSTACK_OK)
        return status;
    const size_t coded_bits = sbstack_conv_coded_bits(code, frame->frame_bits);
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

typedef struct {
    const sbstack_coded_frame* frame;
    size_t sent_bits, coded_bits;
    float *detected, *prior; /* in the order on the air */
    float* coded;            /* in the encoder's order */
    float* posterior;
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

static sbstack_status iterate(sbstack_detector* detector, sbstack_conv* code, sbstack_batch batch,
                              const exchange* llrs, int iterations, uint8_t* bits,
                              sbstack_error* error)
{
    const size_t frame_bits = llrs->frame->frame_bits;
    batch.prior = NULL;
    for (int pass = 1;; pass++, bits += frame_bits) {
        sbstack_status status = sbstack_detect_llrs(detector, &batch, llrs->detected, error);
        if (status != SBSTACK_OK)
            return status;
        to_decoder(llrs);
        if (pass == iterations)
            return sbstack_conv_viterbi(code, llrs->coded, frame_bits, bits, error);

        status =
            sbstack_conv_bcjr(code, llrs->coded, frame_bits, llrs->posterior, llrs->coded, error);
        if (status != SBSTACK_OK)
            return status;
        for (size_t i = 0; i < frame_bits; i++)
            bits[i] = llrs->posterior[i] > 0;
        to_detector(llrs);
        batch.prior = llrs->prior;
    }
}

sbstack_status sbstack_iterate(sbstack_detector* detector, sbstack_conv* code,
                               const sbstack_batch* batch, const sbstack_coded_frame* frame,
                               int iterations, uint8_t* bits, sbstack_error* error)
{
    if (!detector || !batch || !bits)
        return sbs_invalid(error, "detector, batch and bits must not be NULL");
    if (iterations < 1 || iterations > SBSTACK_MAX_ITERATIONS)
        return sbs_invalid(error, "iterations is %d; it must be from 1 to %d", iterations,
                           SBSTACK_MAX_ITERATIONS);
    const size_t vectors = batch->items * (batch->carriers ? batch->carriers : 1);
    const size_t sent_bits = vectors * sbstack_detector_shape(detector).bits;
    sbstack_status status = sbstack_coded_frame_check(frame, code, sent_bits, error);
    if (status != SBSTACK_OK)
        return status;

    float* memory = calloc(sent_bits, 4 * sizeof *memory);
    if (!memory)
        return sbs_no_memory(error);
    const exchange llrs = { .frame = frame,
                            .sent_bits = sent_bits,
                            .coded_bits = sbstack_conv_coded_bits(code, frame->frame_bits),
                            .detected = memory,
                            .prior = memory + sent_bits,
                            .coded = memory + 2 * sent_bits,
                            .posterior = memory + 3 * sent_bits };
    status = iterate(detector, code, *batch, &llrs, iterations, bits, error);
    free(memory);
    return status;
}
