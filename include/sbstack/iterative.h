/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Iterative detection and decoding: the detector and a BCJR or LDPC decoder trade extrinsic LLRs.
 */
#ifndef SBSTACK_ITERATIVE_H
#define SBSTACK_ITERATIVE_H

#include <sbstack/detector.h>
#include <sbstack/fec.h>
#include <sbstack/ldpc.h>

enum { SBSTACK_MAX_ITERATIONS = 64 };

/** How a frame was sent. Start from a zeroed struct.
 *
 * Its coded bits, followed by padding of any value, fill the vectors of one batch. */
typedef struct sbstack_coded_frame {
    size_t frame_bits; /**< data bits */
    /** A permutation: bit i on the air is coded bit interleaver[i]. It repeats over the batch, so
     * its size divides the batch's bits. NULL for none. */
    const int* interleaver;
    size_t interleaver_size; /**< its entries */

    void* reserved[4]; /**< zero; later versions take their fields from here */
} sbstack_coded_frame;

/**
 * Checks that a frame can travel in so many bits. sbstack_iterate() checks this too.
 *
 * @param frame How it is sent.
 * @param code The code.
 * @param sent_bits The bits that the batch's vectors hold.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_coded_frame_check(const sbstack_coded_frame* frame,
                                                     const sbstack_conv* code, size_t sent_bits,
                                                     sbstack_error* error);

/**
 * Detects and decodes one frame again and again.
 *
 * @param detector The detector.
 * @param code The code.
 * @param batch The frame's vectors. Its prior is not used.
 * @param frame How it was sent.
 * @param iterations From 1, a receiver without feedback, to SBSTACK_MAX_ITERATIONS.
 * @param[out] bits The decisions of every pass, [iteration][frame_bits].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_iterate(sbstack_detector* detector, sbstack_conv* code,
                                           const sbstack_batch* batch,
                                           const sbstack_coded_frame* frame, int iterations,
                                           uint8_t* bits, sbstack_error* error);

/**
 * As sbstack_coded_frame_check(), for a frame of whole LDPC codewords.
 *
 * @param frame How it is sent. Its frame_bits must be a multiple of the code's k.
 * @param code The code.
 * @param sent_bits The bits that the batch's vectors hold.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_frame_check(const sbstack_coded_frame* frame,
                                                    const sbstack_ldpc* code, size_t sent_bits,
                                                    sbstack_error* error);

/**
 * As sbstack_iterate(), for a frame of one or more LDPC codewords. Once all their checks hold, the
 * remaining passes only repeat the decisions.
 *
 * @param detector The detector.
 * @param decoder The decoder, which starts afresh in each pass.
 * @param batch The frame's vectors. Its prior is not used.
 * @param frame How it was sent.
 * @param iterations From 1, a receiver without feedback, to SBSTACK_MAX_ITERATIONS.
 * @param[out] bits The decisions of every pass, [iteration][frame_bits].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_iterate_ldpc(sbstack_detector* detector,
                                                sbstack_ldpc_decoder* decoder,
                                                const sbstack_batch* batch,
                                                const sbstack_coded_frame* frame, int iterations,
                                                uint8_t* bits, sbstack_error* error);

#endif
