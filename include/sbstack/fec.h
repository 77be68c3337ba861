/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Convolutional codes: the encoder, and Viterbi and BCJR decoders. One object serves one caller at
 * a time. Bits are unpacked, one to a byte, and an LLR is ln P(1)/P(0). */
#ifndef SBSTACK_FEC_H
#define SBSTACK_FEC_H

#include <sbstack/common.h>

enum {
    SBSTACK_MAX_FRAME_BITS = 1 << 22,
    SBSTACK_MAX_PUNCTURE = 256,
};

typedef struct sbstack_conv sbstack_conv;

/* Takes 2 to 4 polynomials as textbooks write them: { 0133, 0171 }, where the top bit taps the
 * newest input. The longest gives the constraint length K, from 3 to 9.
 * A new code is terminated, and neither punctured nor quantised. */
SBSTACK_API sbstack_status sbstack_conv_create(sbstack_conv** code, const int* polys,
                                               size_t n_polys, sbstack_error* error);
SBSTACK_API void sbstack_conv_destroy(sbstack_conv* code);

/* The pattern repeats over the encoder's output from the start of each frame: 1 sends a bit and
 * 0 drops it. { 1, 1, 1, 0 } turns rate 1/2 into 2/3. A size of 0 sends every bit. */
SBSTACK_API sbstack_status sbstack_conv_set_puncture(sbstack_conv* code, const int* pattern,
                                                     size_t size, sbstack_error* error);

/* A terminated frame ends with K - 1 zeros, which the encoder adds and the decoders remove. */
SBSTACK_API void sbstack_conv_set_terminated(sbstack_conv* code, bool terminated);

/* The decoders first round each LLR to one of 2^llr_bits - 1 even levels within +-llr_range.
 * 0 bits turns this off, and 1 keeps only the sign. A range of 0 follows each frame's mean
 * magnitude. */
SBSTACK_API sbstack_status sbstack_conv_set_quantiser(sbstack_conv* code, int llr_bits,
                                                      double llr_range, sbstack_error* error);

/* The bits sent for a frame, and the longest frame that fits in so many: 0 if none does. */
SBSTACK_API size_t sbstack_conv_coded_bits(const sbstack_conv* code, size_t frame_bits);
SBSTACK_API size_t sbstack_conv_frame_bits(const sbstack_conv* code, size_t coded_bits);

/* Encodes the lowest bit of each byte. */
SBSTACK_API void sbstack_conv_encode(const sbstack_conv* code, const uint8_t* bits,
                                     size_t frame_bits, uint8_t* coded);

/* The most likely frame. The LLRs may have any scale; NaN counts as 0, and infinity as sure. */
SBSTACK_API sbstack_status sbstack_conv_viterbi(sbstack_conv* code, const float* llrs,
                                                size_t frame_bits, uint8_t* bits,
                                                sbstack_error* error);

/* Max-log BCJR. Gives the a-posteriori LLRs of the frame's bits and the extrinsic LLRs of the
 * coded bits, all finite. Either output may be NULL, and `extrinsic` may be `llrs` itself. */
SBSTACK_API sbstack_status sbstack_conv_bcjr(sbstack_conv* code, const float* llrs,
                                             size_t frame_bits, float* posterior, float* extrinsic,
                                             sbstack_error* error);

#endif
