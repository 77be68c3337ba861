/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Convolutional codes: the encoder, and Viterbi and BCJR decoders. One object serves one caller at
 * a time. Bits are unpacked, one to a byte, and an LLR is ln P(1)/P(0).
 */
#ifndef SBSTACK_FEC_H
#define SBSTACK_FEC_H

#include <sbstack/common.h>

enum {
    SBSTACK_MAX_FRAME_BITS = 1 << 22,
    SBSTACK_MAX_PUNCTURE = 256,
};

/** How a frame starts and ends. GNU Radio's stock encoder has the same modes. */
typedef enum sbstack_conv_mode {
    SBSTACK_CONV_TERMINATED,  /**< from state 0, and K - 1 zeros lead back to it */
    SBSTACK_CONV_TRUNCATED,   /**< from state 0, with no tail */
    SBSTACK_CONV_TAIL_BITING, /**< from the state that the frame's last bits leave, with no tail */
} sbstack_conv_mode;

/** A code, with its decoders' workspace. */
typedef struct sbstack_conv sbstack_conv;

/**
 * Makes a code that is terminated, and neither punctured nor quantised.
 *
 * @param[out] code The new code, or NULL on failure.
 * @param polys As textbooks write them: { 0133, 0171 }, where the top bit taps the newest input.
 *     The longest gives the constraint length K, from 3 to 9.
 * @param n_polys How many there are, from 2 to 4.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_create(sbstack_conv** code, const int* polys,
                                               size_t n_polys, sbstack_error* error);

/**
 * Frees a code.
 *
 * @param code May be NULL.
 */
SBSTACK_API void sbstack_conv_destroy(sbstack_conv* code);

/**
 * Chooses the coded bits that are sent.
 *
 * @param code The code.
 * @param pattern Repeats over the encoder's output from the start of each frame: 1 sends a bit and
 *     0 drops it. { 1, 1, 1, 0 } turns rate 1/2 into 2/3.
 * @param size Its length, at most SBSTACK_MAX_PUNCTURE. With 0 every bit is sent, and the pattern
 *     may be NULL.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_set_puncture(sbstack_conv* code, const int* pattern,
                                                     size_t size, sbstack_error* error);

/**
 * Inverts some of the encoder's outputs, as the CCSDS code does with its second.
 *
 * @param code The code.
 * @param inverted For each polynomial, 1 to invert its bits and 0 to leave them.
 * @param size The number of polynomials. With 0 none is inverted, and `inverted` may be NULL.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_set_inverted(sbstack_conv* code, const int* inverted,
                                                     size_t size, sbstack_error* error);

/**
 * Chooses how a frame starts and ends. For no frames at all, see sbstack_conv_stream.
 *
 * For a tail-biting frame of up to 512 bits, Viterbi is exact. A longer one is unrolled far enough
 * that it almost surely is. BCJR always unrolls, which makes its LLRs approximate for short frames.
 *
 * @param code The code.
 * @param mode The mode.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_set_mode(sbstack_conv* code, sbstack_conv_mode mode,
                                                 sbstack_error* error);

/**
 * Sets the mode to terminated or truncated.
 *
 * @param code The code.
 * @param terminated Whether it ends with K - 1 zeros, which the encoder adds and the decoders
 *     remove.
 */
SBSTACK_API void sbstack_conv_set_terminated(sbstack_conv* code, bool terminated);

/**
 * Has the decoders first round each LLR to one of 2^llr_bits - 1 even levels.
 *
 * @param code The code.
 * @param llr_bits At most 16. 0 turns the quantiser off, and 1 keeps only the sign.
 * @param llr_range The highest level. 0 follows each frame's mean magnitude.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_set_quantiser(sbstack_conv* code, int llr_bits,
                                                      double llr_range, sbstack_error* error);

/**
 * The bits that are sent for a frame.
 *
 * @param code The code.
 * @param frame_bits Data bits in the frame.
 */
SBSTACK_API size_t sbstack_conv_coded_bits(const sbstack_conv* code, size_t frame_bits);

/**
 * The data bits of the longest frame that fits, or 0 if none does.
 *
 * @param code The code.
 * @param coded_bits The bits that can be sent.
 */
SBSTACK_API size_t sbstack_conv_frame_bits(const sbstack_conv* code, size_t coded_bits);

/**
 * Encodes one frame.
 *
 * @param code The code.
 * @param bits [frame_bits]. Only the lowest bit of each byte counts.
 * @param frame_bits Data bits in the frame.
 * @param[out] coded As many as sbstack_conv_coded_bits() says.
 */
SBSTACK_API void sbstack_conv_encode(const sbstack_conv* code, const uint8_t* bits,
                                     size_t frame_bits, uint8_t* coded);

/**
 * Lets the caller end the Viterbi decoding of a frame, which takes up to a second at the limits.
 * The frame's bits are then zeros, and sbstack_conv_viterbi() returns SBSTACK_CANCELLED.
 *
 * @param code The code.
 * @param cancelled Polled during long frames, on the calling thread. May be NULL.
 * @param context For that function.
 */
SBSTACK_API void sbstack_conv_set_cancel(sbstack_conv* code, bool (*cancelled)(void* context),
                                         void* context);

/**
 * Finds the most likely frame.
 *
 * @param code The code.
 * @param llrs One for each coded bit, at any scale. NaN counts as 0, and infinity as sure.
 * @param frame_bits Data bits in the frame, from 1 to SBSTACK_MAX_FRAME_BITS.
 * @param[out] bits [frame_bits].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_viterbi(sbstack_conv* code, const float* llrs,
                                                size_t frame_bits, uint8_t* bits,
                                                sbstack_error* error);

/**
 * Max-log BCJR. Its outputs are all finite.
 *
 * @param code The code.
 * @param llrs One for each coded bit, as for sbstack_conv_viterbi().
 * @param frame_bits Data bits in the frame, from 1 to SBSTACK_MAX_FRAME_BITS.
 * @param[out] posterior The a-posteriori LLRs of the frame's bits. May be NULL.
 * @param[out] extrinsic The extrinsic LLRs of the coded bits. May be NULL, or llrs itself.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_bcjr(sbstack_conv* code, const float* llrs,
                                             size_t frame_bits, float* posterior, float* extrinsic,
                                             sbstack_error* error);

/**
 * A code on an endless stream, which starts in state 0 and has no tail. The puncturing pattern runs
 * on from the first bit. Input may come in pieces of any size, and the output does not depend on
 * them. Encoding and decoding are independent, and neither allocates memory.
 */
typedef struct sbstack_conv_stream sbstack_conv_stream;

/**
 * Starts a stream.
 *
 * @param[out] stream The new stream, or NULL on failure.
 * @param code Copied, all but its mode.
 * @param block_bits How many bits are decoded at a time, up to SBSTACK_MAX_FRAME_BITS. More is
 *     faster, and fewer come out sooner. 0 means 4096.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_conv_stream_create(sbstack_conv_stream** stream,
                                                      const sbstack_conv* code, size_t block_bits,
                                                      sbstack_error* error);

/**
 * Frees a stream.
 *
 * @param stream May be NULL.
 */
SBSTACK_API void sbstack_conv_stream_destroy(sbstack_conv_stream* stream);

/**
 * Starts both the encoder and the decoder afresh, and drops what the decoder holds.
 *
 * @param stream The stream.
 */
SBSTACK_API void sbstack_conv_stream_reset(sbstack_conv_stream* stream);

/**
 * The most bits that the decoder holds back: a block, and the traceback depth after it.
 *
 * @param stream The stream.
 */
SBSTACK_API size_t sbstack_conv_stream_delay(const sbstack_conv_stream* stream);

/**
 * Encodes the next bits.
 *
 * @param stream The stream.
 * @param bits [count]. Only the lowest bit of each byte counts.
 * @param count How many there are.
 * @param[out] coded Has room for `count` times the number of polynomials.
 * @return How many coded bits it wrote.
 */
SBSTACK_API size_t sbstack_conv_stream_encode(sbstack_conv_stream* stream, const uint8_t* bits,
                                              size_t count, uint8_t* coded);

/**
 * Takes the next LLRs, and gives the blocks that they complete.
 *
 * @param stream The stream.
 * @param llrs [count], as for sbstack_conv_viterbi().
 * @param count How many there are.
 * @param[out] bits Has room for `count` plus sbstack_conv_stream_delay().
 * @return How many bits it wrote.
 */
SBSTACK_API size_t sbstack_conv_stream_decode(sbstack_conv_stream* stream, const float* llrs,
                                              size_t count, uint8_t* bits);

/**
 * Ends the decoder's stream: gives the bits that it holds, and starts it afresh. An input bit is
 * left out unless all its coded bits have come.
 *
 * @param stream The stream.
 * @param[out] bits Has room for sbstack_conv_stream_delay().
 * @return How many bits it wrote.
 */
SBSTACK_API size_t sbstack_conv_stream_flush(sbstack_conv_stream* stream, uint8_t* bits);

#endif
